import type { Context, Log } from "../../api.d.ts";
import type { Outcome } from "../../tasks/events.ts";
import { toStep } from "../../tasks/normalize.ts";
import { notify } from "../activity.ts";
import { errorOf } from "../guard.ts";
import { outline } from "../outline.ts";
import type { Guard, Scope } from "../scope.ts";
import { inAmbient } from "./ambient.ts";
import { promiseOf, type Session, throwUnlessOk } from "./session.ts";
import { createExec, createShell } from "./shell.ts";

export function createContext(session: Session): Context {
  const { scope, from } = session;
  const { input } = scope.call;
  const context: Context = {
    argv: [scope.output.activity!.name, ...input.args],
    args: input.positional,
    options: input.options,
    argOpts: input.argOpts,
    rootOptions: scope.call.rootOptions ?? {},
    env: scope.env.all(),
    cwd: scope.cwd,
    err: scope.cleanup?.failure && errorOf([scope.cleanup.failure]),
    failed: firstFailure(scope),
    get signal() {
      session.hearsOfStop = true;
      return scope.signal;
    },
    log: createLog(session),
    $: createShell(session, {}),
    exec: createExec(session),
    run(tasks, done) {
      const work = async (inner: Scope) => {
        // The tasks take slots of their own, and would wait for ever for this one.
        session.giveSlot?.();
        const step = toStep(tasks, from);
        await outline(step, inner);
        return await inner.run.execute(step, inner);
      };
      if (!done) return promiseOf(session, work, (outcome) => heard(session, outcome), true);
      const callBack = (outcome: Outcome) => {
        inAmbient(session.ambient, () => done(outcome.status === "failed" ? errorOf(outcome.failures) : null));
        throwUnlessOk(outcome);
      };
      return promiseOf(session, work, callBack, !session.takesCallback);
    },
    watch(globs, task) {
      session.giveSlot?.();
      const watch = { globs: [globs].flat() };
      const work = (inner: Scope) => inner.run.execute({ kind: "runner", step: toStep(task, from), watch }, inner);
      return promiseOf(session, work, (outcome) => outcome.status === "failed" ? throwUnlessOk(outcome) : undefined);
    },
  };
  // @xarc/run's parser objects, as far as task files read them.
  const argp = {
    name: context.argv[0],
    opts: input.argOpts,
    args: input.positional,
    argList: input.positional,
    subCommands: input.subCommands ?? {},
  };
  return Object.assign(context, { argp, cliCmd: { ...argp, argv: context.argv, jsonMeta: argp } });
}

function heard(session: Session, outcome: Outcome): void {
  if (outcome.status === "stopped") session.hearsOfStop = true;
  throwUnlessOk(outcome);
}

function firstFailure(scope: Scope): Error | null {
  const failures = [...scope.runner.base.guard.failures];
  for (let guard: Guard | undefined = scope.guard; guard; guard = guard.outer) failures.push(...guard.failures);
  const failure = failures[0] ?? scope.cleanup?.failure;
  return failure ? errorOf([failure]) : null;
}

function createLog({ scope, ambient }: Session): Log {
  const through = (method: "log" | "error") => (...values: unknown[]) =>
    inAmbient(ambient, () => console[method](...values));
  const debug = (...values: unknown[]) =>
    notify(
      scope,
      "verbose",
      values.map((value) => typeof value === "object" ? JSON.stringify(value) : value).join(" "),
    );
  return Object.assign(through("log"), {
    info: through("log"),
    warn: through("error"),
    error: through("error"),
    debug,
  });
}
