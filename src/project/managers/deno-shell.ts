// Deno's shell, which reads the commands of deno.json and of package.json alike.
import path from "node:path";
import { executable, type Host, runtime } from "../../host/mod.ts";
import { binFolders, findProgram, prependPath } from "../../process/search-path.ts";
import { constantExit, needsNoShell, type PlainCommand } from "../../process/words.ts";
import { isOwnName } from "../../tasks/runners.ts";
import type { EnvValues, Interpreter } from "../../tasks/steps.ts";
import type { Env } from "./manager.ts";
import { partsForSh } from "./shells.ts";
import { userAgent } from "./variables.ts";

export interface DenoShell {
  interpreter: Interpreter;
  /** What `deno task` sets for any command. */
  variables: EnvValues;
}

export function denoShell(folder: string, initCwd: string, env: Env, host: Host, subject: string): DenoShell {
  const ownDeno = runtime === "deno" && !host.isCompiled() ? executable : undefined;
  const withBins = prependPath(env, binFolders(folder));
  const find = (program: string) => findProgram(program, { ...env, PATH: withBins }, folder);
  const lacksDeno = ownDeno !== undefined && !find("deno");

  const start: Interpreter["start"] = (text, args) => {
    if (args.length === 0 && constantExit(text) !== undefined) return {};
    const parts = partsForSh(text, args);
    if (parts && !parts.some((part) => isDenosToRun(part, find))) return {};
    const deno = find("deno") ?? ownDeno;
    if (deno) return { argv: [deno, "task", "--quiet", "--eval", text] };
    return parts ? {} : { warning: `Deno is not installed, so the system's shell runs ${subject}` };
  };
  return {
    interpreter: { name: "deno", start, expandAlias },
    variables: {
      PATH: lacksDeno ? withBins + path.delimiter + path.dirname(ownDeno) : withBins,
      INIT_CWD: env.INIT_CWD ?? initCwd,
      npm_config_user_agent: env.npm_config_user_agent ?? userAgent("deno", undefined, env),
    },
  };
}

/** Deno runs an npm package's program itself, stands in for a missing Node, and has its own code for a failed `cd`. */
function isDenosToRun(part: PlainCommand, find: (program: string) => string | undefined): boolean {
  const [program] = part.words;
  if (["npm", "npx", "cd"].includes(program)) return true;
  if (!needsNoShell(part) || program === "deno" || isOwnName(program)) return false;
  return find(program)?.includes("/node_modules/.bin/") ?? true;
}

/** Deno answers a call of `npm run` that has no options itself, and looks at every other call of npm or npx first. */
function expandAlias(words: string[]): string[] | undefined {
  const [program, verb, ...rest] = words;
  if (program !== "npm" && program !== "npx") return words;
  const isPlainRun = program === "npm" && verb === "run" && rest.length > 0 &&
    !rest.some((word) => word.startsWith("-"));
  return isPlainRun ? ["deno", "task", ...rest] : undefined;
}
