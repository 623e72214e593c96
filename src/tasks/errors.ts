/** A user's mistake. It is shown as one message, with no stack. */
export class UserError extends Error {
  override name = "UserError";
  readonly code: string | undefined;

  constructor(message: string, code?: string) {
    super(message);
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  const message = isRecord(error) ? error.message : undefined;
  if (typeof message === "string" && message !== "") return message;
  return isRecord(error) && !(error instanceof Error) ? describeValue(error) : String(error);
}

/** The system's name for an error, such as "ENOENT". */
export function codeOf(error: unknown): string | undefined {
  return isRecord(error) && typeof error.code === "string" ? error.code : undefined;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Names a wrong value in a message. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  return isRecord(value) ? "an object" : String(value);
}

/** Runs `read`, and says of any mistake in it where that is. */
export function readAt<T>(place: () => string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${place()}: ${error.message}`) : error;
  }
}
