// Makes `process.env`, `console` and `process.stdout` mean the task's own inside a function task.
import { AsyncLocalStorage } from "node:async_hooks";
import type { Context } from "../../api.d.ts";
import { isWindows, processEnv } from "../../host/mod.ts";
import type { Outlet, Stream } from "../../tasks/events.ts";
import { Environment } from "../environment.ts";

export interface Ambient {
  env: Environment;
  outlet?: Outlet;
  context?: Context;
}

const storage = new AsyncLocalStorage<Ambient | undefined>();
let envRouted = false;
let pipeBroke: boolean | undefined;
let outputRouted: Promise<void> | undefined;

/** Each global is replaced only once some task needs it to be. */
export async function prepareAmbient({ env, outlet }: Ambient): Promise<void> {
  if (env !== Environment.process && !envRouted) routeEnv();
  if (outlet) await (outputRouted ??= routeOutput());
}

/** Bun's and Deno's consoles ignore a closed pipe. After a SIGPIPE they write through streams, which do not. */
export function hearOfClosedPipes(): void {
  if (pipeBroke !== undefined || isWindows) return;
  pipeBroke = false;
  process.on("SIGPIPE", () => {
    pipeBroke = true;
    outputRouted ??= routeOutput();
  });
}

/** With no ambient, the work leaves the task that called it, as the engine's own must. */
export function inAmbient<T>(ambient: Ambient | undefined, work: () => T): T {
  return storage.run(ambient, work);
}

/** The context of the function task that is calling, if one is. */
export function currentContext(): Context | undefined {
  return storage.getStore()?.context;
}

function routeEnv(): void {
  envRouted = true;
  const current = () => storage.getStore()?.env ?? Environment.process;
  const read = (name: string | symbol) => typeof name === "string" ? current().get(name) : undefined;
  const write = (name: string | symbol, value: string | undefined) => {
    current().set(String(name), value);
    return true;
  };
  process.env = new Proxy({}, {
    get: (_, name) => read(name) ?? (name in Object.prototype ? Reflect.get({}, name) : undefined),
    set: (_, name, value) => write(name, String(value)),
    defineProperty: (_, name, { value }) => write(name, String(value)),
    deleteProperty: (_, name) => write(name, undefined),
    has: (_, name) => read(name) !== undefined,
    ownKeys: () => Object.keys(storage.getStore()?.env.all() ?? processEnv),
    getOwnPropertyDescriptor: (_, name) =>
      read(name) === undefined
        ? undefined
        : { value: read(name), writable: true, enumerable: true, configurable: true },
  });
}

async function routeOutput(): Promise<void> {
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
  const routed = new Console({ stdout: forward("stdout"), stderr: forward("stderr") });
  const methods = console as unknown as Record<string, (...values: unknown[]) => void>;
  const names = "log info debug warn error dir table trace assert count group groupEnd time timeLog timeEnd".split(" ");
  for (const name of names) {
    const original = methods[name];
    methods[name] = (...values) =>
      storage.getStore()?.outlet || pipeBroke
        ? Reflect.get(routed, name).apply(routed, values)
        : original.apply(console, values);
  }
}

function routeStream(name: Stream): void {
  const stream = process[name];
  const original = stream.write as (...args: unknown[]) => boolean;
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const outlet = storage.getStore()?.outlet;
    if (!outlet) return original.call(stream, chunk, ...rest);
    const encoding = typeof rest[0] === "string" ? rest[0] as BufferEncoding : "utf8";
    const bytes = typeof chunk === "string" ? Buffer.from(chunk, encoding) : Buffer.from(chunk);
    const pressure = inAmbient(undefined, () => outlet.write(name, bytes));
    const done = rest.find((each) => typeof each === "function") as (() => void) | undefined;
    if (done) Promise.resolve(pressure).then(() => done());
    pressure?.then(() => stream.emit("drain"));
    return pressure === undefined;
  };
}
