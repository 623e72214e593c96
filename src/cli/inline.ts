// Runs nested runners in place. A wrong result is worse than a slow one, so any doubt leaves a command as it is.
import type { Site } from "../engine/scope.ts";
import { type Host, isWindows } from "../host/mod.ts";
import { type PlainCommand, readPlain } from "../process/words.ts";
import { list } from "../project/paths.ts";
import { isOwnName } from "../tasks/runners.ts";
import { type Command, type Step, within } from "../tasks/steps.ts";
import type { Invocation } from "./invocation.ts";
import { doorNamed } from "./doors/mod.ts";
import { npmStep } from "./doors/npm.ts";
import { nestedXrun } from "./xrun/nested.ts";

export function inlineCommand(command: Command, site: Site, host: Host): Step | undefined {
  const parts = readPlain(command.text, isWindows ? "cmd" : "sh");
  if (!parts?.some(({ words }) => isRunner(words[0]))) return undefined;
  const steps = parts.map((part, index): Step => {
    const args = index === parts.length - 1 ? command.args ?? [] : [];
    const real: Command = {
      kind: "command",
      text: part.text,
      args,
      opaque: true,
      silent: true,
    };
    if (!isRunner(part.words[0])) return real;
    // Read when its turn comes, since the parts before it may change what it means.
    const expand = async () => {
      const invocation = { host, cwd: site.cwd, env: { ...site.env, ...part.env } };
      const step = mayMatchFiles(part, site.cwd)
        ? undefined
        : await runnerStep([...part.words, ...args], invocation, site).catch(() => undefined);
      return step ? within({ env: part.env }, step) : real;
    };
    return { kind: "deferred", expand };
  });
  return { kind: "runner", step: { kind: "series", steps, endsAtFailure: true } };
}

function isRunner(name: string): boolean {
  return name === "npm" || isOwnName(name);
}

async function runnerStep([name, ...argv]: string[], invocation: Invocation, site: Site): Promise<Step | undefined> {
  if (name === "npm") return npmStep(argv, invocation);
  if (name === "xrun" || name === "qrun") {
    return nestedXrun(name === "qrun" ? ["--quiet", ...argv] : argv, invocation, site);
  }
  const answer = await doorNamed(name)!(argv, invocation);
  return typeof answer === "string" ? undefined : answer;
}

/** Where no file matches, the shell passes a glob on as it is. */
function mayMatchFiles({ globs }: PlainCommand, cwd: string): boolean {
  const names = globs.length > 0 ? list(cwd) : [];
  return globs.some((glob) => {
    const [first] = glob.split("/");
    const pattern = new RegExp(`^${first.replace(/\[.+\]|[^\w]/gs, widen)}$`, "s");
    return /^\.{0,2}$/.test(first) || names.some((name) => pattern.test(name));
  });
}

/** A regular expression that matches at least what this piece of a glob does. */
function widen(piece: string): string {
  if (/^\[[^[\]]+\]$/.test(piece)) return ".{1,2}";
  if (/^\[[^[\]!^]+\[?[^[\]:.=]+\]\]$/.test(piece)) return ".{1,2}\\]";
  return piece.length > 1 || piece === "*" || piece === "?" ? ".*" : `\\${piece}`;
}
