// What a function task gets as `this` and as its argument.
import type { Context, Log } from "../../api.d.ts";
import { asVariables } from "../../host/mod.ts";
import { toStep } from "../../tasks/normalize.ts";
import { type Boundary, inside, outside } from "./boundary/current.ts";
import { type Jobs, throwUnlessOk, workOrMistake } from "./jobs.ts";
import type { FunctionCall, JobResult } from "./port.ts";
import { createExec, createShell } from "./shell.ts";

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
