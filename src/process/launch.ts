// Decides which program to start for a command.
import { existsSync, statSync } from "node:fs";
import { isWindows, type SpawnRequest } from "../host/mod.ts";
import type { Command } from "../tasks/steps.ts";
import { quoteForCmd, quoteForPowerShell, quoteForSh } from "./quote.ts";
import { envKey, findProgram } from "./search-path.ts";
import { behindShim, endsInBatchFile, isBatchFile } from "./windows/batch-files.ts";
import { needsNoShell, readPlain } from "./words.ts";

export type Launch = Pick<SpawnRequest, "argv" | "env" | "verbatim">;
type Env = Record<string, string>;

/** The value of `--script-shell` that means Yarn's shell. No manager knows it, so it has a variable of its own. */
export const PORTABLE = "portable";

/** The ways to start a command, in the order to try them. The shell is last, since its messages are the contract. */
export function launchesFor(command: Command, env: Env, cwd: string, windows: boolean = isWindows): Launch[] {
  const { text, args = [], argv, shell } = command;
  if (argv && windows) return [windowsLaunch([...argv, ...args], { ...env, PWD: cwd }, cwd)];
  if (argv) return [{ argv: [...argv, ...args], env: { ...env, PWD: shellPwd(env, cwd) } }];
  const viaShell = shellLaunch(command, env, cwd, windows);
  const plain = windows || shell ? undefined : readPlain(text);
  if (plain?.length !== 1 || !needsNoShell(plain[0]) || env.PATH === undefined) return [viaShell];
  return [{ argv: [...plain[0].words, ...args], env: { ...env, PWD: shellPwd(env, cwd), ...plain[0].env } }, viaShell];
}

/** Quotes arguments for the shell that will run this text. */
export function quoterFor(
  { text, shell }: Pick<Command, "text" | "shell">,
  env: Env,
  cwd: string,
  windows: boolean = isWindows,
): (value: string) => string {
  const program = shellProgram(shell, env, windows);
  if (/(^|[\\/])(pwsh|powershell)(\.exe)?$/i.test(program)) return quoteForPowerShell;
  if (!isCmd(program)) return quoteForSh;
  const batchFile = endsInBatchFile(text, env, cwd);
  return (value) => quoteForCmd(value, batchFile);
}

/** Runtimes find no batch file on PATH, and refuse to start one. */
function windowsLaunch([name, ...args]: string[], env: Env, cwd: string): Launch {
  const program = findProgram(name, env, cwd, true) ?? name;
  const direct = isBatchFile(program) && existsSync(program) ? behindShim(program, env, cwd) : [program];
  if (direct) return { argv: [...direct, ...args], env };
  return shellLaunch({ kind: "command", text: `"${program}"`, args, shell: "cmd.exe" }, env, cwd, true);
}

/** A shell keeps the PWD that it inherits where that is another name of the same folder. */
function shellPwd({ PWD }: Env, cwd: string): string {
  if (!PWD?.startsWith("/") || `${cwd}/`.startsWith(`${PWD}/`)) return cwd;
  try {
    const [inherited, real] = [statSync(PWD, { bigint: true }), statSync(cwd, { bigint: true })];
    return inherited.ino === real.ino && inherited.dev === real.dev ? PWD : cwd;
  } catch {
    return cwd;
  }
}

function shellLaunch(command: Command, env: Env, cwd: string, windows: boolean): Launch {
  const program = shellProgram(command.shell, env, windows);
  const args = command.args?.length ? command.args.map(quoterFor(command, env, cwd, windows)) : [];
  // After a final newline, the arguments would be a command of their own.
  const line = args.length > 0 ? [command.text.trimEnd(), ...args].join(" ") : command.text;
  if (isCmd(program)) return { argv: [program, "/d", "/s", "/c", `"${line}"`], env, verbatim: true };
  return { argv: [program, "-c", line], env };
}

function shellProgram(shell: string | undefined, env: Env, windows: boolean): string {
  return shell ?? (windows ? env[envKey(env, "ComSpec", true)] ?? "cmd.exe" : "/bin/sh");
}

function isCmd(program: string): boolean {
  return program !== "/bin/sh" && /(^|[\\/])cmd(\.exe)?$/i.test(program);
}
