// The context's `exec` and `$`.
import type { CommandResult, Context, ContextExecOptions, Shell } from "../../api.d.ts";
import { quoterFor } from "../../process/launch.ts";
import { describeValue, UserError } from "../../tasks/errors.ts";
import type { Outcome, Stream } from "../../tasks/events.ts";
import { readFields } from "../../tasks/fields.ts";
import { MAX_CAPTURE_BYTES } from "../../tasks/limits.ts";
import { readFlags } from "../../tasks/shell-forms.ts";
import { fillTemplate } from "../../process/template.ts";
import { type Command, within } from "../../tasks/steps.ts";
import { withOutput, withTap } from "../activity.ts";
import { errorOf } from "../guard.ts";
import type { Scope } from "../scope.ts";
import { promiseOf, type Session, throwUnlessOk } from "./session.ts";

export function createExec(session: Session): Context["exec"] {
  return (text, options = {}) => {
    const { output: { beside }, run } = session.scope;
    const capture = options.capture ??
      (options.quiet || beside !== undefined || !run.options.screen.isTerminal("stdout"));
    return runTexts(session, [text].flat(), { ...options, capture });
  };
}

export function createShell(session: Session, options: ContextExecOptions): Shell {
  return ((text: TemplateStringsArray | ContextExecOptions, ...values: unknown[]) => {
    if (typeof text === "string") throw new UserError("$ is a template tag: write $`text`, or use exec(text).");
    if (!("raw" in text)) return createShell(session, { ...options, ...text });
    const { env, cwd } = session.scope;
    const parts = text.map((part, index) => part ?? text.raw[index]);
    const line = fillTemplate(parts, values.map(toWords), quoterFor({ text: parts[0] }, env.all(), cwd));
    return runTexts(session, [line], { ...options, capture: true });
  }) as Shell;
}

function toWords(value: unknown): string[] {
  return [value].flat().map((item) => {
    if (item === undefined || item === null) throw new UserError(`A value in $\`...\` is ${describeValue(item)}.`);
    return String(item);
  });
}

function runTexts(session: Session, texts: readonly string[], options: ContextExecOptions): Promise<CommandResult> {
  const { env, cwd, timeout } = readFields({ env: options.env, cwd: options.cwd, timeout: options.timeout });
  const flags = readFlags(options.flags);
  const capture = options.capture && !flags.tty;
  const steps = texts.map((text): Command => ({ kind: "command", text, env, cwd, ...flags }));
  const output = { stdout: new Capture(), stderr: new Capture() };

  const work = (scope: Scope) => {
    const tap = (_: unknown, stream: Stream, bytes: Uint8Array) => output[stream].add(bytes);
    const step = within({ timeout, display: options.quiet ? { hidden: true } : {} }, {
      kind: "series",
      steps,
      endsAtFailure: true,
    });
    const read = withOutput(capture ? withTap(scope, tap) : scope, { isPlain: capture });
    return scope.run.execute(step, { ...read, slots: undefined });
  };
  return promiseOf(session, work, (outcome: Outcome) => {
    const code = outcome.status === "failed" ? outcome.failures[0].code : 0;
    if (outcome.status === "failed" && !options.ignoreError) throw withResult(errorOf(outcome.failures), output, code);
    if (outcome.status === "stopped") {
      session.hearsOfStop = true;
      throwUnlessOk(outcome);
    }
    return withResult({}, output, code);
  });
}

function withResult<T extends object>(target: T, output: Record<Stream, Capture>, code: number): T & CommandResult {
  const property = (stream: Stream) => ({
    get: () => output[stream].text(stream),
    enumerable: true,
    configurable: true,
  });
  return Object.defineProperties(Object.assign(target, { code }), {
    stdout: output.stdout.overflowed ? property("stdout") : { value: output.stdout.text("stdout"), enumerable: true },
    stderr: output.stderr.overflowed ? property("stderr") : { value: output.stderr.text("stderr"), enumerable: true },
  }) as T & CommandResult;
}

class Capture {
  #chunks: Uint8Array[] = [];
  #size = 0;

  get overflowed(): boolean {
    return this.#size > MAX_CAPTURE_BYTES;
  }

  add(bytes: Uint8Array): void {
    this.#size += bytes.length;
    if (this.overflowed) this.#chunks = [];
    else this.#chunks.push(Buffer.from(bytes));
  }

  /** Without its final newline, as `$(...)` and execa give it. */
  text(stream: Stream): string {
    if (this.overflowed) throw new UserError(`The command's ${stream} is over 16 MB. Redirect it to a file.`);
    return Buffer.concat(this.#chunks).toString().replace(/\r?\n$/, "");
  }
}
