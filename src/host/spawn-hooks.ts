// Hears of each process that a user's code starts, by `node:child_process` or by the runtime's own means.
import type { ChildProcess } from "node:child_process";
import { runtime } from "./mod.ts";
import { nodeStandIn } from "./modules-bun.ts";

type Env = Record<string, string>;
type Options = Record<string, unknown>;
type BunSpawn = (first: unknown, second?: unknown) => { pid: number; exited?: Promise<unknown> };

declare const Bun: Record<"spawn" | "spawnSync", BunSpawn>;

export interface SpawnHooks {
  /** What a process gets that is given no variables. Undefined leaves that to the runtime. */
  variables(): Env | undefined;
  /** May return a listener for what becomes of the process. */
  onSpawn(pid: number): ((state: "worker" | "ended") => void) | undefined;
}

export async function interceptSpawns(hooks: SpawnHooks): Promise<void> {
  interceptChildProcess((await import("node:child_process")).ChildProcess, hooks);
  if (runtime === "bun") interceptBun(hooks);
  if (runtime === "deno") interceptDeno(hooks);
}

/** `spawn`, `exec`, `execFile` and `fork` all end in this method, however they were imported. */
function interceptChildProcess({ prototype }: typeof ChildProcess, hooks: SpawnHooks): void {
  const original = Reflect.get(prototype, "spawn");
  Reflect.set(prototype, "spawn", function (this: ChildProcess, options: Options) {
    if (runtime === "bun") checkChannel(this, options);
    const result = original.call(this, options);
    const listener = this.pid === undefined ? undefined : hooks.onSpawn(this.pid);
    if (!listener) return result;
    this.once("exit", () => listener("ended"));
    // One that is told what to do through a pipe, and is not to hold this process, ends when this process does.
    if (this.stdin && !options.detached) {
      const { unref } = this;
      this.unref = () => {
        this.unref = unref;
        listener("worker");
        this.unref();
      };
    }
    return result;
  });
}

function interceptBun(hooks: SpawnHooks): void {
  for (const name of ["spawn", "spawnSync"] as const) {
    const original = Bun[name];
    Bun[name] = (first, second) => {
      const variables = hooks.variables();
      if (!variables) return original(first, second);
      const options: Options = Array.isArray(first) ? { ...Object(second), cmd: first } : { ...Object(first) };
      // Bun cannot read the variables out of a proxy.
      const child = original({ ...options, env: { ...Object(options.env ?? variables) } });
      if (child.exited) {
        const listener = hooks.onSpawn(child.pid);
        child.exited.then(() => listener?.("ended"));
      }
      return child;
    };
  }
}

function interceptDeno(hooks: SpawnHooks): void {
  // This is where Deno's `node:child_process` takes its variables from.
  const { toObject } = Deno.env;
  Deno.env.toObject = () => hooks.variables() ?? toObject();

  class Command extends Deno.Command {
    constructor(program: string | URL, options: Deno.CommandOptions = {}) {
      const variables = options.clearEnv ? undefined : hooks.variables();
      super(program, variables ? { ...options, clearEnv: true, env: { ...variables, ...options.env } } : options);
    }

    override spawn(): Deno.ChildProcess {
      const child = super.spawn();
      const listener = hooks.onSpawn(child.pid);
      if (listener) child.status.then(() => listener("ended"));
      return child;
    }
  }
  Reflect.set(Deno, "Command", Command);
}

// Bun's messages with advanced serialization are not in Node's format. Between the two they are lost, or never end.

const PROBLEM = "A channel to Node with advanced serialization is not supported in Bun.";
let hasWarned = false;

/** Takes the options of a process that is about to start. */
function checkChannel(
  child: ChildProcess,
  { serialization, stdio, file, execPath }: Record<string, unknown>,
): void {
  const isAdvanced = serialization === "advanced" && Array.isArray(stdio) && stdio.includes("ipc");
  if (!isAdvanced || file === nodeStandIn || !/(^|[\\/])node(\.exe)?$/i.test(String(file))) return;
  const isFork = execPath !== undefined;
  if (isFork) refuse();

  // execa opens such a channel to every Node script, and most of those never use it.
  if (!hasWarned) console.error(`xrun: ${PROBLEM} If ${file} sends messages, add --runtime node.`);
  hasWarned = true;
  Object.defineProperty(child, "send", { get: () => refuse, set() {} });
}

function refuse(): never {
  throw new Error(PROBLEM);
}
