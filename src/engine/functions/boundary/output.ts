// `console`, `process.stdout` and `process.stderr`: inside a function task they write to the task's output.
import { isWindows, loadHost, runtime } from "../../../host/mod.ts";
import type { Stream } from "../../../tasks/events.ts";
import type { Write } from "../port.ts";
import { currentBoundary, outside } from "./current.ts";

const CONSOLE_METHODS = [
  ...["log", "info", "debug", "warn", "error", "dir", "table", "trace", "assert", "count"],
  ...["group", "groupEnd", "time", "timeLog", "timeEnd"],
];

let routed: Promise<void> | undefined;
/** Takes what is printed outside of any task that has an output of its own. */
let defaultWrite: Write | undefined;
let listensForClosedPipes = false;
let pipeMayBeClosed = false;

export function routeOutput(): Promise<void> {
  return routed ??= replaceStreamsAndConsole();
}

export function routeAllOutput(write: Write): Promise<void> {
  defaultWrite = write;
  return routeOutput();
}

/** For when standard output is for a program to read. */
export function sendStdoutToStderr(): void {
  process.stdout.write = process.stderr.write.bind(process.stderr);
  console.log = console.error;
  console.info = console.error;
  console.debug = console.error;
}

/** Bun's and Deno's consoles ignore a closed pipe. After a SIGPIPE they write through streams, which do not. */
export function hearOfClosedPipes(): Promise<void> | undefined {
  if (isWindows) return expectClosedPipe();
  if (listensForClosedPipes) return;
  listensForClosedPipes = true;
  process.on("SIGPIPE", () => {
    pipeMayBeClosed = true;
    routeOutput();
  });
}

/** Windows has no SIGPIPE to wait for. */
async function expectClosedPipe(): Promise<void> {
  if (runtime === "node" || (await loadHost()).isTerminal(1)) return;
  pipeMayBeClosed = true;
  await routeOutput();
}

function currentWrite(): Write | undefined {
  return currentBoundary()?.engine.write ?? defaultWrite;
}

async function replaceStreamsAndConsole(): Promise<void> {
  const [{ Console }, { Writable }] = await Promise.all([import("node:console"), import("node:stream")]);
  routeStream("stdout");
  routeStream("stderr");

  // Bun's and Deno's consoles do not write through `process.stdout`, so the task gets one that does.
  const forward = (stream: Stream) =>
    new Writable({
      write(chunk, _, done) {
        process[stream].write(chunk);
        done();
      },
    });
  const throughStreams = new Console({ stdout: forward("stdout"), stderr: forward("stderr") });
  for (const name of CONSOLE_METHODS) {
    const original = Reflect.get(console, name);
    Reflect.set(console, name, (...values: unknown[]) => {
      if (currentWrite() || pipeMayBeClosed) Reflect.get(throughStreams, name).apply(throughStreams, values);
      else original.apply(console, values);
    });
  }
}

function routeStream(name: Stream): void {
  const stream = process[name];
  const original = stream.write as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const write = currentWrite();
    if (!write) return original.call(stream, chunk, ...rest);
    const encoding = typeof rest[0] === "string" ? rest[0] as BufferEncoding : "utf8";
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : Buffer.from(chunk);
    const pressure = outside(() => write(name, bytes));
    const done = rest.find((each) => typeof each === "function") as (() => void) | undefined;
    if (done) Promise.resolve(pressure).then(() => done());
    pressure?.then(() => stream.emit("drain"));
    return pressure === undefined;
  };
}
