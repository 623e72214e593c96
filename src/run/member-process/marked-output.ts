// A member's process shares its two pipes with the children that inherit them, which keeps the order of all that they
// print. Marks among those bytes say which function printed something, and how far the output was at each message.
import { writeFully } from "../../host/blocking-streams.ts";
import type { Reader } from "../../host/mod.ts";
import { Pump } from "../../process/pump.ts";
import type { Pressure, Stream } from "../../tasks/events.ts";

/** The owner of what is printed outside of any function, or past the boundary. */
export const NO_CALL = 0;
const DIGITS = 12;
const FD = { stdout: 1, stderr: 2 } as const;
/** A mark is a NUL, the token, one of these, and a number. */
const OWNER = "o";
const PLACE = "p";

export class MarkedWriter {
  readonly #token: string;
  #place = 0;

  constructor(token: string) {
    this.#token = token;
  }

  write(callId: number, stream: Stream, bytes: Uint8Array): undefined {
    writeAll(FD[stream], Buffer.concat([this.#markOf(OWNER, callId), bytes, this.#markOf(OWNER, NO_CALL)]));
  }

  markPlace(): number {
    this.#place++;
    for (const fd of Object.values(FD)) writeAll(fd, this.#markOf(PLACE, this.#place));
    return this.#place;
  }

  #markOf(kind: string, number: number): Buffer {
    return Buffer.from(`\0${this.#token}${kind}${String(number).padStart(DIGITS, "0")}`);
  }
}

/** Blocks, so that nothing is lost to `process.exit`, or overtaken by a child's output. */
function writeAll(fd: number, bytes: Uint8Array): void {
  try {
    writeFully(fd, bytes);
  } catch {
    // xrun has gone, and this process is about to hear of it.
  }
}

export class MarkedReader {
  readonly pump: Pump;
  readonly #opening: Buffer;
  readonly #deliver: (callId: number, bytes: Uint8Array) => Pressure;
  #held: Buffer = Buffer.alloc(0);
  #owner = NO_CALL;
  #place = 0;
  #wake: (() => void) | undefined;

  constructor(reader: Reader, token: string, deliver: (callId: number, bytes: Uint8Array) => Pressure) {
    this.#opening = Buffer.from(`\0${token}`);
    this.#deliver = deliver;
    this.pump = new Pump(reader, (bytes) => this.#read(bytes));
    this.pump.ended.then(() => {
      if (this.#held.length > 0) deliver(this.#owner, this.#held);
      this.#place = Infinity;
      this.#wake?.();
    });
  }

  /** For one waiter at a time. */
  async reach(place: number): Promise<void> {
    while (this.#place < place) await new Promise<void>((resolve) => this.#wake = resolve);
  }

  #read(bytes: Uint8Array): Pressure {
    const markLength = this.#opening.length + 1 + DIGITS;
    let rest = Buffer.concat([this.#held, bytes]);
    let pressure: Pressure;
    for (;;) {
      const at = this.#findMark(rest);
      if (at > 0) pressure = this.#deliver(this.#owner, rest.subarray(0, at)) ?? pressure;
      rest = rest.subarray(at);
      if (rest.length < markLength) break;
      this.#obey(rest.toString("latin1", this.#opening.length, markLength));
      rest = rest.subarray(markLength);
    }
    this.#held = rest;
    return pressure;
  }

  /** Where the first mark begins, or may begin at the very end. Otherwise the length. */
  #findMark(bytes: Buffer): number {
    const whole = bytes.indexOf(this.#opening);
    if (whole >= 0) return whole;
    const last = bytes.lastIndexOf(0);
    const mayBegin = last >= 0 && this.#opening.subarray(0, bytes.length - last).equals(bytes.subarray(last));
    return mayBegin ? last : bytes.length;
  }

  #obey(mark: string): void {
    const number = Number(mark.slice(1));
    if (mark.startsWith(OWNER)) this.#owner = number;
    else this.#place = number;
    this.#wake?.();
  }
}
