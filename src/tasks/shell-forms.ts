import { describeValue, isRecord, UserError } from "./errors.ts";
import type { XTaskSpec } from "./forms.ts";
import type { Command, EnvValues, SetEnv } from "./steps.ts";
import { suggest } from "./suggest.ts";

/** `spawn` and `sync` chose among @xarc/run's ways to start a process. There is one way here. */
const FLAGS = ["tty", "spawn", "sync", "noenv", "npm"];

export function isShellText(text: string): boolean {
  return /^~[$@(]/.test(text);
}

/** Reads `~$text`, `~@text`, `~(flags)$text`, or the text alone. */
export function commandFromText(text: string): Command {
  if (!isShellText(text)) return { kind: "command", text };
  const match = /^~(?:\(([^)]*)\))?[$@]/.exec(text);
  if (!match) throw new UserError(`The flags of ${JSON.stringify(text)} must end with ")$".`);
  return { kind: "command", text: text.slice(match[0].length), ...readFlags(match[1]) };
}

export function stepFromSpec(spec: XTaskSpec): Command | SetEnv {
  const { env, cwd, shell, override } = spec.options;
  const values = toEnvValues(env as Record<string, unknown>);
  if (spec.type === "env") return { kind: "env", values, override: override !== false };
  if (spec.type !== "exec" || typeof spec.cmd !== "string") {
    throw new UserError(`exec() needs a command, not ${describeValue(spec.cmd)}.`);
  }
  return {
    kind: "command",
    text: spec.cmd,
    env: values,
    cwd: typeof cwd === "string" ? cwd : undefined,
    shell: typeof shell === "string" ? shell : undefined,
    delay: isRecord(spec.xrun) ? Number(spec.xrun.delayRunMs) : undefined,
    ...readFlags(spec.flags),
  };
}

export function readFlags(flags: unknown): Pick<Command, "tty" | "cleanEnv"> {
  const given = isRecord(flags) ? Object.keys(flags).filter((flag) => flags[flag]) : String(flags ?? "").split(",");
  const result: Pick<Command, "tty" | "cleanEnv"> = {};
  for (const flag of given.map((name) => name.trim().toLowerCase()).filter(Boolean)) {
    if (!FLAGS.includes(flag)) throw new UserError(`Unknown shell flag "${flag}".${suggest(flag, FLAGS)}`);
    if (flag === "tty" || flag === "npm") result.tty = true;
    if (flag === "noenv") result.cleanEnv = true;
  }
  return result;
}

export function toEnvValues(values: Record<string, unknown>): EnvValues {
  return Object.fromEntries(
    Object.entries(values).map((
      [name, value],
    ) => [name, value === null || value === undefined ? undefined : `${value}`]),
  );
}
