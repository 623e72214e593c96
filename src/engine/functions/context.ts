// What a function task gets as `this` and as its argument.
import type { CommandResult, Context, ContextExecOptions, Log, Shell } from "../../api.d.ts";
import { asVariables } from "../../host/mod.ts";
import { PORTABLE, quoterFor } from "../../process/launch.ts";
import { quoteForSh } from "../../process/quote.ts";
import { fillTemplate } from "../../process/template.ts";
import { describeValue, UserError } from "../../tasks/errors.ts";
import { readFields } from "../../tasks/fields.ts";
import { toStep } from "../../tasks/normalize.ts";
import { readFlags } from "../../tasks/shell-forms.ts";
import { type Command, within } from "../../tasks/steps.ts";
import { type Boundary, inside, outside } from "./boundary/current.ts";
import { type Jobs, throwUnlessOk, workOrMistake } from "./jobs.ts";
import type { EnginePort, FunctionCall, JobResult } from "./port.ts";

/** The call that an `exec` or a `$` belongs to. */
interface Owner {
  call: FunctionCall;
  engine: EnginePort;
  jobs: Jobs;
}

export function createContext(call: FunctionCall, boundary: Boundary, jobs: Jobs, takesCallback: boolean): Context {
  const { engine } = boundary;
  const { input, from } = call;
  const context: Context = {
    argv: call.argv,
    args: input.positional,
    options: input.options,
    argOpts: input.argOpts,
    rootOptions: call.rootOptions,
    env: asVariables(engine.variables.all()),
    cwd: call.cwd,
    err: call.err,
    failed: call.failed,
    get signal() {
      engine.hearsOfStop();
      return engine.signal;
    },
    log: createLog(boundary),
    $: createShell({ call, engine, jobs }, {}),
    exec: createExec({ call, engine, jobs }),
    run(tasks, done) {
      const work = workOrMistake(() => ({ kind: "run", step: toStep(tasks, from) }));
      const finish = (result: JobResult) => {
        if (done) inside(boundary, () => done(result.error ?? null));
        throwUnlessOk(result);
      };
      // A function that has a callback of its own may well call that from `done`, so it cannot end first.
      return done && takesCallback ? jobs.start(work, finish) : jobs.queue(work, finish);
    },
    watch(globs, task) {
      const work = workOrMistake(() => ({ kind: "watch", step: toStep(task, from), globs: [globs].flat() }));
      return jobs.start(work, (result) => {
        if (result.status === "failed") throw result.error;
      });
    },
  };
  return Object.assign(context, xarcParserObjects(call));
}

/** As far as task files read them. */
function xarcParserObjects({ argv, input }: FunctionCall): object {
  const argp = {
    name: argv[0],
    opts: input.argOpts,
    args: input.positional,
    argList: input.positional,
    subCommands: input.subCommands ?? {},
  };
  return { argp, cliCmd: { ...argp, argv, jsonMeta: argp } };
}

function createLog(boundary: Boundary): Log {
  const through = (method: "log" | "error") => (...values: unknown[]) =>
    inside(boundary, () => console[method](...values));
  const debug = (...values: unknown[]) => {
    const words = values.map((value) => typeof value === "object" ? JSON.stringify(value) : value);
    outside(() => boundary.engine.debug(words.join(" ")));
  };
  return Object.assign(through("log"), {
    info: through("log"),
    warn: through("error"),
    error: through("error"),
    debug,
  });
}

function createExec(owner: Owner): Context["exec"] {
  return (text, options = {}) => {
    const capture = options.capture ?? (options.quiet || !owner.call.hasTerminal);
    return runTexts(owner, [text].flat(), { ...options, capture });
  };
}

function createShell(owner: Owner, options: ContextExecOptions): Shell {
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
