// Calls a user's function in the way that its parameters ask for, and waits for what it returns.
import type { ChildProcess } from "node:child_process";
import { exitCodeOf } from "../../process/signals.ts";
import type { Stream } from "../../tasks/events.ts";
import type { FunctionStep } from "../../tasks/steps.ts";

type Fn = FunctionStep["fn"];

/** A lone parameter is a callback, unless the function is async or it is destructured or named as a context. */
export function takesCallback(fn: Fn): boolean {
  if (fn.length !== 1) return fn.length > 1;
  if (fn.constructor.name === "AsyncFunction") return false;
  const source = String(fn).replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "").trim();
  const parameter = /^([\w$]+)\s*=>/.exec(source)?.[1] ?? source.slice(source.indexOf("(") + 1).trim();
  return !/^(\{|_?(ctx|context))/.test(parameter);
}

/** `track` is given a child process that the function returned. */
export function callAndWait(fn: Fn, context: object, track: (child: ChildProcess) => void): Promise<unknown> {
  return new Promise((resolve, reject) => {
    if (!takesCallback(fn)) return resolve(settle(fn.call(context, context), track));
    const done = (error?: unknown, more?: unknown) => error ? reject(error) : resolve(more);
    const result = fn.length > 1 ? fn.call(context, context, done) : fn.call(context, done);
    if (result instanceof Promise) result.catch(reject);
  });
}

async function settle(result: unknown, track: (child: ChildProcess) => void): Promise<unknown> {
  // A promise from a process library often carries its child, or is one.
  const child = [result, Object(result).child].find(isChild);
  if (child) track(child);
  if (typeof Object(result).then === "function") {
    const value = await result;
    return child ? value : settle(value, track);
  }
  if (child) return await exitOf(child);
  if (typeof Object(result).pipe === "function" || typeof Object(result).end === "function") {
    if (typeof Object(result).on === "function") return await endOf(result as NodeJS.ReadableStream);
  }
  return result;
}

function isChild(value: unknown): value is ChildProcess {
  const { kill, once, spawnargs } = Object(value);
  return typeof kill === "function" && typeof once === "function" && Array.isArray(spawnargs);
}

/** The pipes of a returned child that no one reads, which would fill and stall it. */
export function unreadPipes(child: ChildProcess): Stream[] {
  return (["stdout", "stderr"] as const).filter((name) => child[name]?.readableFlowing === null);
}

function exitOf(child: ChildProcess): Promise<void> {
  return new Promise((resolve, reject) => {
    const end = () => {
      const { exitCode, signalCode } = child;
      if (exitCode === 0) return resolve();
      const how = signalCode ? `was killed by ${signalCode}` : `exited with code ${exitCode}`;
      reject(new ChildFailure(`Its process ${how}.`, signalCode ? exitCodeOf(signalCode) : exitCode ?? 1));
    };
    child.once("error", reject).once("close", end);
    if (child.exitCode !== null || child.signalCode !== null) end();
  });
}

export class ChildFailure extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number) {
    super(message);
    this.exitCode = exitCode;
  }
}

async function endOf(stream: NodeJS.ReadableStream): Promise<void> {
  // `source.pipe(process.stdout)` returns a stream that never ends.
  if ([process.stdout, process.stderr].includes(stream as never)) return;
  const ended = new Promise<void>((resolve, reject) => {
    const readable = stream.readable === true;
    if (Object(stream).destroyed || Object(stream).writableFinished && !readable) return resolve();
    stream.once("error", reject).once("close", resolve).once(readable ? "end" : "finish", resolve);
  });
  // As in gulp, the last stream of a pipeline is read here, or it would never end.
  if (stream.readable) stream.resume?.();
  await ended;
}
