// The context's `exec` and `$`.
import type { CommandResult, Context, ContextExecOptions, Shell } from "../../api.d.ts";
import { PORTABLE, quoterFor } from "../../process/launch.ts";
import { quoteForSh } from "../../process/quote.ts";
import { fillTemplate } from "../../process/template.ts";
import { describeValue, UserError } from "../../tasks/errors.ts";
import { readFields } from "../../tasks/fields.ts";
import { readFlags } from "../../tasks/shell-forms.ts";
import { type Command, within } from "../../tasks/steps.ts";
import { outside } from "./boundary/current.ts";
import { type Jobs, throwUnlessOk } from "./jobs.ts";
import type { EnginePort, FunctionCall, JobResult } from "./port.ts";

interface Owner {
  call: FunctionCall;
  engine: EnginePort;
  jobs: Jobs;
}

export function createExec(owner: Owner): Context["exec"] {
  return (text, options = {}) => {
    const capture = options.capture ?? (options.quiet || !owner.call.hasTerminal);
    return runTexts(owner, [text].flat(), { ...options, capture });
  };
}

export function createShell(owner: Owner, options: ContextExecOptions): Shell {
  return ((text: TemplateStringsArray | ContextExecOptions, ...values: unknown[]) => {
    if (typeof text === "string") throw new UserError("$ is a template tag: write $`text`, or use exec(text).");
    if (!("raw" in text)) return createShell(owner, { ...options, ...text });
    const env = outside(() => owner.engine.variables.all());
    const parts = text.map((part, index) => part ?? text.raw[index]);
    const isPortable = env.XRUN_SCRIPT_SHELL === PORTABLE;
    const quoterAfter = (text: string) => isPortable ? quoteForSh : quoterFor({ text }, env, owner.call.cwd);
    const line = fillTemplate(parts, values.map(toWords), quoterAfter(parts[0]), quoterAfter);
    return runTexts(owner, [line], { ...options, capture: true });
  }) as Shell;
}

function toWords(value: unknown): string[] {
  return [value].flat().map((item) => {
    if (item === undefined || item === null) throw new UserError(`A value in $\`...\` is ${describeValue(item)}.`);
    return String(item);
  });
}

function runTexts(owner: Owner, texts: readonly string[], options: ContextExecOptions): Promise<CommandResult> {
  const { env, cwd, timeout } = readFields({ env: options.env, cwd: options.cwd, timeout: options.timeout });
  const flags = readFlags(options.flags);
  const steps = texts.map((text): Command => ({ kind: "command", text, env, cwd, ...flags }));
  const display = options.quiet ? { hidden: true } : {};
  const step = within({ timeout, display }, { kind: "series", steps, endsAtFailure: true });
  const capture = Boolean(options.capture) && !flags.tty;

  return owner.jobs.start({ kind: "exec", step, capture }, (result) => {
    if (result.status === "failed" && !options.ignoreError) throw withOutput(result.error!, result);
    if (result.status === "stopped") throwUnlessOk(result);
    return withOutput({}, result);
  });
}

function withOutput<T extends object>(target: T, { code, output }: JobResult): T & CommandResult {
  Object.assign(target, { code });
  for (const stream of ["stdout", "stderr"] as const) {
    const value = output[stream];
    const refuse = () => {
      throw new UserError(`The command's ${stream} is over 16 MB. Redirect it to a file.`);
    };
    const content = value === undefined ? { get: refuse } : { value };
    Object.defineProperty(target, stream, { ...content, enumerable: true, configurable: true });
  }
  return target as T & CommandResult;
}
