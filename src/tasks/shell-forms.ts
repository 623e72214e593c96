import { DURATION_FORMS, parseDuration } from "./duration.ts";
import { describeValue, isRecord, UserError } from "./errors.ts";
import type { XTaskSpec } from "./forms.ts";
import { type Command, type EnvValues, type SetEnv, type Step, within } from "./steps.ts";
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
  const { env, cwd, override } = spec.options;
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
    delay: isRecord(spec.xrun) ? Number(spec.xrun.delayRunMs) : undefined,
    ...readFlags(spec.flags),
  };
}

/** The options that @xarc/run hands to Node's `exec` or `spawn`, beside the folder and the variables. */
export function withSpawnOptions(given: Command, { shell, silent, stdio, timeout }: Record<string, unknown>): Step {
  const command = typeof shell === "string" ? { ...given, shell } : given;
  const hidden = !command.tty && (Boolean(silent) || stdio === "ignore");
  if (!hidden && !timeout) return command;
  const limit = timeout ? parseDuration(timeout) : 0;
  if (limit === undefined) throw new UserError(`"timeout" must be ${DURATION_FORMS}, not ${describeValue(timeout)}.`);
  return within({ timeout: limit, ...(hidden && { display: { hidden } }) }, command);
}

export function readFlags(flags: unknown): Pick<Command, "tty" | "cleanEnv"> {
  // @xarc/run lets an object have any other key.
  const given = isRecord(flags) ? FLAGS.filter((flag) => flags[flag]) : String(flags ?? "").split(",");
  const result: Pick<Command, "tty" | "cleanEnv"> = {};
  for (const flag of given.map((name) => name.trim().toLowerCase()).filter(Boolean)) {
    if (!FLAGS.includes(flag)) throw new UserError(`Unknown shell flag "${flag}".${suggest(flag, FLAGS)}`);
    if (flag === "tty" || flag === "npm") result.tty = true;
    if (flag === "noenv") result.cleanEnv = true;
  }
  return result;
}

export function toEnvValues(values: Record<string, unknown>): EnvValues {
  const toText = (value: unknown) => value === null || value === undefined ? undefined : `${value}`;
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, toText(value)]));
}
