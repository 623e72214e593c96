// `process.env`: the task's variables inside a function task, and the process's own anywhere else.
import { processEnv } from "../../../host/mod.ts";
import { ALL_VARIABLES } from "../../../tasks/registry.ts";
import type { Variables } from "../port.ts";
import { currentBoundary, outside } from "./current.ts";

type Reads = Map<string, string | undefined>;

const OWN_VARIABLES: Variables = {
  get: (name) => processEnv[name],
  set(name, value) {
    if (value === undefined) delete processEnv[name];
    else processEnv[name] = value;
  },
  all: () => ({ ...processEnv }) as Record<string, string>,
};

/** One for each module that is loading. */
const readers = new Set<{ reads: Reads }>();
let isRouted = false;

/** Notes in `reads` which variables the work reads, and the values that it sees. */
export async function noteVariableReads<T>(reads: Reads, work: () => Promise<T>): Promise<T> {
  routeVariables();
  const reader = { reads };
  readers.add(reader);
  try {
    return await work();
  } finally {
    readers.delete(reader);
  }
}

export function routeVariables(): void {
  if (isRouted) return;
  isRouted = true;
  // `console.log` looks at a proxy's target, and not through its traps.
  const target = { [Symbol.for("nodejs.util.inspect.custom")]: readAll };
  process.env = new Proxy(target, {
    get: (_, name) => read(name) ?? Reflect.get(target, name),
    set: (_, name, value) => write(name, String(value)),
    defineProperty: (_, name, { value }) => write(name, String(value)),
    deleteProperty: (_, name) => write(name, undefined),
    has: (_, name) => read(name) !== undefined,
    ownKeys: () => Object.keys(readAll()),
    getOwnPropertyDescriptor(_, name) {
      const value = read(name);
      return value === undefined ? undefined : { value, writable: true, enumerable: true, configurable: true };
    },
  }) as unknown as typeof process.env;
  allowCloning(process.env);
}

/** `structuredClone` refuses any proxy, and `structuredClone(process.env)` is a common way to copy the variables. */
function allowCloning(proxy: object): void {
  const clone: <T>(value: T, options?: object) => T = structuredClone;
  globalThis.structuredClone = (value, options) => clone(value === proxy ? { ...value } : value, options);
}

function withVariables<T>(use: (variables: Variables) => T): T {
  const boundary = currentBoundary();
  return boundary ? outside(() => use(boundary.engine.variables)) : use(OWN_VARIABLES);
}

function read(name: string | symbol): string | undefined {
  if (typeof name !== "string") return undefined;
  const value = withVariables((variables) => variables.get(name));
  noteRead(name, value);
  return value;
}

function readAll(): Record<string, string> {
  noteRead(ALL_VARIABLES, undefined);
  return withVariables((variables) => variables.all());
}

function write(name: string | symbol, value: string | undefined): true {
  noteRead(ALL_VARIABLES, undefined);
  withVariables((variables) => variables.set(String(name), value));
  return true;
}

function noteRead(name: string, value: string | undefined): void {
  for (const { reads } of readers) {
    if (!reads.has(name)) reads.set(name, value);
  }
}
