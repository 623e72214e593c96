// What was thrown, as a user should see it: their own line, and none of xrun's.
import path from "node:path";
import { fileURLToPath } from "node:url";
import { ownFolder, runtime } from "../host/mod.ts";
import { LoadError } from "../project/load-error.ts";
import { showPath } from "../project/paths.ts";
import { excerpt, readText } from "../project/text.ts";
import { describeValue, isRecord, messageOf, UserError } from "../tasks/errors.ts";

interface Location {
  file: string;
  line: number;
  column?: number;
}

const MOST_FRAMES = 8;
const MOST_CAUSES = 5;

/** How Bun says that it lacks a part of Node, or cannot load an addon that was built for Node. */
const ONLY_ON_NODE = /ERR_DLOPEN_FAILED|ERR_NOT_IMPLEMENTED|NODE_MODULE_VERSION|(supported|implemented) in Bun/;
const ADVICE = "The task file ran on Bun, which is inside xrun. To run it on Node, add --runtime node.";

/** The first line is the message. Any others show where it came from. */
export function describeError(error: unknown): string {
  const described = describeWithPlace(error);
  const { code } = Object(error instanceof LoadError ? error.cause : error);
  const isOfBun = runtime === "bun" && ONLY_ON_NODE.test(`${code} ${described}`);
  return isOfBun ? `${described}\n${ADVICE}` : described;
}

function describeWithPlace(error: unknown): string {
  const loading = error instanceof LoadError ? error : undefined;
  let thrown = loading ? loading.cause : error;
  // Bun reports all of a file's syntax errors at once.
  if (loading && Object(thrown).errors?.[0]?.position) thrown = Object(thrown).errors[0];
  if (!loading && thrown instanceof UserError) return thrown.message;

  const syntax = syntaxLocation(thrown);
  const message = headline(thrown).replace(syntax ? /\s*\n[^]*/ : /\nRequire stack:[^]*| imported from .*/, "");
  const frames = [syntax ?? [], userFrames(thrown), loading ? importLocation(thrown, loading.file) : []].flat();
  const own = frames.find(({ file }) => !file.includes("node_modules")) ?? frames[0];
  if (!own) {
    const text = loading ? withFile(showPath(loading.file), message) : withStackIfBug(thrown, message);
    return [text, ...causesOf(thrown)].join("\n");
  }

  const place = ({ file, line, column }: Location) => `${showPath(file)}:${line}${column ? `:${column}` : ""}`;
  const source = sourceOf(own.file);
  const callers = frames.filter((frame) => frame.file !== own.file || frame.line !== own.line).slice(0, MOST_FRAMES);
  return [
    loading ? `${place(own)}: ${message}` : `${message}\nat ${place(own)}`,
    ...source ? [excerpt(source, own.line, own.column)] : [],
    ...callers.map((frame) => `${loading ? "  " : ""}at ${place(frame)}`),
    ...causesOf(thrown),
  ].join("\n");
}

function withFile(file: string, message: string): string {
  return message.startsWith(file) ? message : `${file}: ${message}`;
}

function headline(thrown: unknown): string {
  if (thrown instanceof Error) {
    const named = /^\w+Error$/.test(thrown.name) && thrown.name !== "UserError" && thrown.message !== "";
    return (named ? `${thrown.name}: ` : "") + messageOf(thrown);
  }
  try {
    return isRecord(thrown) && !thrown.message ? JSON.stringify(thrown) : messageOf(thrown);
  } catch {
    return describeValue(thrown);
  }
}

/** "fetch failed" says little without what lies behind it. */
function causesOf(thrown: unknown): string[] {
  const behind = (error: unknown) => error instanceof AggregateError ? error.errors : [Object(error).cause];
  const causes = new Set([thrown]);
  for (const error of causes) {
    for (const cause of behind(error)) if (cause && causes.size <= MOST_CAUSES) causes.add(cause);
  }
  return [...causes].slice(1).map((cause) => `caused by: ${headline(cause).split("\n")[0]}`);
}

/** A frame may name a file that is gone, or a bundle past the limit on size. */
function sourceOf(file: string): string | undefined {
  try {
    return readText(file);
  } catch {
    return undefined;
  }
}

/** Bun names the module or the export that it cannot find, but gives no frame. */
function importLocation(thrown: unknown, loaded: string): Location[] {
  const { specifier, referrer } = Object(thrown);
  const name = specifier ?? /^Export named '(.+?)' not found/.exec(messageOf(thrown))?.[1];
  if (typeof name !== "string" || userFrames(thrown).length > 0) return [];
  const file = typeof referrer === "string" && referrer !== "" ? referrer : loaded;
  const needles = specifier ? [`"${name}"`, `'${name}'`] : [name];
  return (sourceOf(file) ?? "").split(/\r\n?|\n/).flatMap((text, index) => {
    const needle = needles.find((each) => text.includes(each));
    return needle && !/^\s*(\/\/|\/?\*)/.test(text) ? { file, line: index + 1, column: text.indexOf(needle) + 1 } : [];
  }).slice(0, 1);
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
  const compiled = error instanceof SyntaxError && /^(.+):(\d+)\n(?:.*\n([ \t]*\^))?/.exec(String(stack));
  return compiled ? { file: compiled[1], line: Number(compiled[2]), column: compiled[3]?.length } : undefined;
}

function userFrames(error: unknown): Location[] {
  const frames = String(Object(error).stack ?? "").matchAll(
    /^\s+at (?:.*? \()?(?:async )?((?:file:|\/|\w:[\\/]|\\\\).*?):(\d+)(?::(\d+))?\)?$/gm,
  );
  return [...frames]
    .map(([, file, line, column]) => ({
      file: file.startsWith("file:") ? fileURLToPath(file) : path.normalize(file),
      line: Number(line),
      column: column ? Number(column) : undefined,
    }))
    .filter(({ file }) => !file.startsWith(ownFolder + path.sep) && !/\$bunfs|~BUN|node_modules[\\/]jiti/.test(file));
}
