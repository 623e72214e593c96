// All that differs between Bun, Deno and Node is reached through this folder.
import path from "node:path";
import * as bun from "./bun.ts";
import type { TerminalModes } from "./termios.ts";
import type { Spawn, Workload } from "./types.ts";
import type { Job } from "./windows-job.ts";

export type { Child, Exit, Reader, SpawnRequest } from "./types.ts";
export type { Job, TerminalModes };

export interface Host {
  spawn: Spawn;
  isTerminal(fd: number): boolean;
  /** Whether this is the standalone binary. */
  isCompiled(): boolean;
  /** Where `node:fs` would block the event loop to write to standard output or standard error. */
  write?(fd: number, bytes: Uint8Array): Promise<number>;
  /** Where the runtime can reach the terminal's modes without starting `stty`. */
  terminalModes?(): TerminalModes | undefined;
  /** Windows: where the runtime can put a process in a job object. */
  jobMaker?(): ((pid: number) => Job | undefined) | undefined;
}

export const runtime: "bun" | "deno" | "node" = detectRuntime();
export const isWindows: boolean = process.platform === "win32";

/** Taken before any task file can see it: `process.env` and `process.execPath` are later replaced for their sake. */
export const processEnv: Record<string, string | undefined> = process.env;
export const startEnv: Readonly<Record<string, string>> = asVariables({ ...processEnv } as Record<string, string>);
export const executable: string = process.execPath.replace(/ \(deleted\)$/, "");

/** Makes a plain copy of variables answer to names as the system does. */
export function asVariables(values: Record<string, string>): Record<string, string> {
  return isWindows ? inAnyCase(values) : values;
}

let host: Promise<Host> | undefined;

export function loadHost(): Promise<Host> {
  return host ??= importHost();
}

function importHost(): Promise<Host> {
  if (runtime === "bun") return Promise.resolve(bun);
  return runtime === "deno" ? import("./deno.ts") : import("./node.ts");
}

function detectRuntime(): typeof runtime {
  if ("Bun" in globalThis) return "bun";
  return "Deno" in globalThis ? "deno" : "node";
}

/** Says that real work in JavaScript is about to begin. */
export function warmUp(work: Workload = "hot loops"): void {
  if (runtime === "bun") bun.warmUp(work);
}

/** `os.constants.signals`, loaded only when it is asked for. Node before 20.16 has it only as a binding. */
export function systemSignals(): Record<string, number> {
  const os = process.getBuiltinModule?.("node:os");
  if (os) return os.constants.signals;
  const legacy = process as unknown as { binding(name: string): { os: { signals: Record<string, number> } } };
  return legacy.binding("constants").os.signals;
}

/** The path by which this program was called, which may be a link with another name. */
export function calledAs(host: Host): string {
  return host.isCompiled() ? process.argv0 : process.argv[1];
}

const here = import.meta.filename ?? "";
/** The folder of xrun's own code: the source, or the Node bundle. */
export const ownFolder: string = path.dirname(here.endsWith(".ts") ? path.dirname(here) : here);

/** The program and first arguments that start xrun again. */
export function selfCommand(host: Host): string[] {
  if (host.isCompiled()) return [executable];
  const entry = path.join(ownFolder, here.endsWith(".ts") ? "main.ts" : "bin/xrun.cjs");
  return runtime === "deno" ? [executable, "run", "-A", entry] : [executable, entry];
}

/** The one file that starts xrun. */
export function selfPath(host: Host): string {
  return selfCommand(host).at(-1)!;
}

/** A view of variables whose names may be written in any letter case, as in `process.env` on Windows. */
function inAnyCase<Variables extends Record<string, string>>(variables: Variables): Variables {
  const spelled = (name: string | symbol) => {
    if (typeof name !== "string") return name;
    return Object.keys(variables).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name;
  };
  return new Proxy(variables, {
    get: (target, name) => Reflect.get(target, spelled(name)),
    set: (target, name, value) => Reflect.set(target, spelled(name), value),
    has: (target, name) => Reflect.has(target, spelled(name)),
    deleteProperty: (target, name) => Reflect.deleteProperty(target, spelled(name)),
  });
}
