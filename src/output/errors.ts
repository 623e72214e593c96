// What was thrown, as a user should see it: their own line, and none of xrun's.
import { fileURLToPath } from "node:url";
import { ownFolder } from "../host/mod.ts";
import { LoadError } from "../project/load-error.ts";
import { excerpt, readText, showPath } from "../project/text.ts";
import { messageOf, UserError } from "../tasks/errors.ts";

interface Location {
  file: string;
  line: number;
  column?: number;
}

const MOST_FRAMES = 8;

/** The first line is the message. Any others show where it came from. */
export function describeError(error: unknown): string {
  const loading = error instanceof LoadError ? error : undefined;
  let cause = loading ? loading.cause : error;
  // Bun reports all of a file's syntax errors at once.
  if (loading && Array.isArray(Object(cause).errors)) cause = Object(cause).errors[0];
  if (!loading && cause instanceof UserError) return cause.message;

  const kind = cause instanceof Error && /^\w+Error$/.test(cause.name) && cause.name !== "UserError"
    ? `${cause.name}: `
    : "";
  const syntax = syntaxLocation(cause);
  const message = kind + messageOf(cause).replace(syntax ? /\s*\n[^]*/ : /\nRequire stack:[^]*/, "");
  const frames = [...syntax ? [syntax] : [], ...userFrames(cause)];
  const own = frames.find(({ file }) => !file.includes("node_modules")) ?? frames[0];
  if (!own) return loading ? `${showPath(loading.file)}: ${message}` : withStackIfBug(cause, message);

  const place = ({ file, line, column }: Location) => `${showPath(file)}:${line}${column ? `:${column}` : ""}`;
  const source = excerpt(readText(own.file) ?? "", own.line, own.column);
  const callers = frames.filter((frame) => frame !== own).slice(0, MOST_FRAMES).map((frame) => `  at ${place(frame)}`);
  return [loading ? `${place(own)}: ${message}` : `${message}\n  at ${place(own)}`, source, ...callers].join("\n");
}

/** A mistake in the language with no frame of the user's is xrun's own, and its stack is what a report needs. */
function withStackIfBug(error: unknown, message: string): string {
  return error instanceof TypeError || error instanceof ReferenceError ? error.stack ?? message : message;
}

function syntaxLocation(error: unknown): Location | undefined {
  const { position, message, stack } = Object(error);
  if (position?.file) return { file: position.file, line: position.line, column: position.column };
  const parsed = /ParseError[^]*\n\s*(.+):(\d+):(\d+)\s*$/.exec(String(message));
  if (parsed) return { file: parsed[1], line: Number(parsed[2]), column: Number(parsed[3]) + 1 };
  const compiled = error instanceof SyntaxError && /^(.+):(\d+)\n/.exec(String(stack));
  return compiled ? { file: compiled[1], line: Number(compiled[2]) } : undefined;
}

function userFrames(error: unknown): Location[] {
  const frames = String(Object(error).stack ?? "").matchAll(
    /^\s+at (?:.*? \()?(?:async )?((?:file:|\/|\w:\\).*?):(\d+)(?::(\d+))?\)?$/gm,
  );
  return [...frames]
    .map(([, file, line, column]) => ({
      file: file.startsWith("file:") ? fileURLToPath(file) : file,
      line: Number(line),
      column: column ? Number(column) : undefined,
    }))
    .filter(({ file }) => !file.startsWith(ownFolder) && !/\$bunfs|~BUN|node_modules[\\/]jiti/.test(file));
}
