/** Why an entry cannot be restored, or outputs cannot be saved. The message is a clause. */
export class Unusable extends Error {}

/** The entry itself is at fault, so it is of no use to anyone. */
export class Damaged extends Unusable {
  constructor(message = "its entry is damaged") {
    super(message);
  }
}
