import { EventEmitter } from "node:events";
import type * as Api from "../api.d.ts";
import { listByNamespace } from "../output/listing.ts";
import { assignEnv } from "../process/search-path.ts";
import { isRecord } from "../tasks/errors.ts";
import { CONCURRENT, execSpec, FileSpec, markGroup, Namespace, SERIAL, STOP, XTaskSpec } from "../tasks/forms.ts";
import { DEFAULT_NAMESPACE, isHidden, Registry } from "../tasks/registry.ts";
import { applySettings, toStopMode } from "../tasks/settings.ts";
import { toEnvValues } from "../tasks/shell-forms.ts";
import { INTERNALS, type Internals, type PendingRun } from "./internals.ts";
import { createHandle } from "./handle.ts";

/** The library. Its methods are bound, since task files destructure them. */
export class XRun extends EventEmitter implements Api.XRun {
  static {
    // Providers check this name, and it must outlive minifying.
    Object.defineProperty(this, "name", { value: "XRun" });
  }

  readonly XRun: typeof Api.XRun = XRun;
  readonly XClap: typeof Api.XRun = XRun;
  readonly XTaskSpec: typeof XTaskSpec = XTaskSpec;
  readonly [INTERNALS]: Internals = { registry: new Registry(process.cwd()), runs: new Set() };
  failed: Error | null = null;

  constructor(namespace?: string | Api.Tasks, tasks?: Api.Tasks) {
    super();
    if (namespace) this.load(namespace, tasks);
  }

  get stopOnError(): Api.StopOnError | undefined {
    const mode = this[INTERNALS].registry.settings.stopOnError;
    return mode === "no" ? "" : mode;
  }

  set stopOnError(value: Api.StopOnError | undefined) {
    this[INTERNALS].registry.settings.stopOnError = toStopMode(value);
  }

  readonly load = (first: unknown, tasks?: unknown, priority?: number): this => {
    const { registry } = this[INTERNALS];
    if (tasks === undefined) registry.load(DEFAULT_NAMESPACE, first);
    else if (!isRecord(first)) registry.load(String(first), tasks, priority);
    else registry.load(String(first.namespace), tasks, priority, [first.overrides ?? []].flat().map(String));
    return this;
  };

  readonly configure = (configuration: Api.Configuration): this => {
    applySettings(this[INTERNALS].registry.settings, configuration, "configure()");
    return this;
  };

  readonly run = (tasks: Api.Runnable, done?: (error: Error | null) => void): this => {
    const running = this.#run(tasks, done === undefined);
    // Outside the promise, so that an error in the callback is not swallowed or taken for the run's.
    if (done) running.then(() => null, (error) => error).then((error) => queueMicrotask(() => done(error)));
    return this;
  };

  readonly asyncRun = (tasks: Api.Runnable): Promise<void> => this.#run(tasks, false);

  readonly start = (tasks: Api.Runnable, options: Api.StartOptions = {}): Api.RunHandle =>
    createHandle(async (control) => (await import("./start.ts")).runForProgram(this, tasks, options, control));

  readonly waitAllPending = (done: () => void): this => {
    Promise.allSettled([...this[INTERNALS].runs].map(({ ended }) => ended)).then(() => done());
    return this;
  };

  readonly fail = (error: Error): this => {
    this.failed ??= error;
    for (const run of this[INTERNALS].runs) run.fail?.(error);
    return this;
  };

  readonly printTasks = (): this => {
    const { registry } = this[INTERNALS];
    console.log(listByNamespace(registry, registry.entries.filter((entry) => !isHidden(entry)), false).trimEnd());
    return this;
  };

  readonly countTasks = (): number => this[INTERNALS].registry.entries.filter((entry) => !entry.unlisted).length;
  readonly getCliContext = (): { getTasks(): string[]; getRemainingArgs(): string[] } => ({
    getTasks: () => this[INTERNALS].line?.words.filter((word) => !word.startsWith("-")) ?? [],
    getRemainingArgs: () => this[INTERNALS].line?.rest ?? [],
  });
  readonly getNamespaces = (): string[] => [...this[INTERNALS].registry.namespaces];

  readonly task = (definition: unknown): Api.Task =>
    (isRecord(definition) ? definition : { task: definition }) as Api.Task;
  readonly namespace = (tasks: Api.Tasks, hooks?: Api.Hooks): Api.Tasks =>
    new Namespace(tasks, hooks) as unknown as Api.Tasks;
  readonly serial = (...tasks: unknown[]): Api.Runnable => markGroup(SERIAL, tasks) as Api.Runnable;
  readonly concurrent = (...tasks: unknown[]): Api.Runnable => markGroup(CONCURRENT, tasks) as Api.Runnable;
  readonly parallel = this.concurrent;
  readonly exec = (spec: unknown, options?: unknown): Api.StepSpec => execSpec(spec, options) as Api.StepSpec;
  readonly env = (env: Api.Variables, options?: object): Api.StepSpec =>
    new XTaskSpec({ ...options, type: "env", env }) as Api.StepSpec;
  readonly stop = (): symbol => STOP;
  readonly del = (...paths: unknown[]): Api.StepSpec => new FileSpec("del", paths) as Api.StepSpec;
  readonly mkdir = (...paths: unknown[]): Api.StepSpec => new FileSpec("mkdir", paths) as Api.StepSpec;
  readonly emptyDir = (...paths: unknown[]): Api.StepSpec => new FileSpec("emptyDir", paths) as Api.StepSpec;
  readonly copy = (from: unknown, to: unknown): Api.StepSpec => new FileSpec("copy", [from], to) as Api.StepSpec;

  readonly updateEnv = (
    values: Api.Variables,
    { override, target = process.env }: { override?: boolean; target?: object } = {},
  ): object => {
    const wanted = Object.entries(values ?? {}).filter(([name]) => override !== false || !Object.hasOwn(target, name));
    assignEnv(target as Record<string, string>, toEnvValues(Object.fromEntries(wanted)));
    return target;
  };

  #run(tasks: Api.Runnable, exitsOnFailure: boolean): Promise<void> {
    const { runs } = this[INTERNALS];
    const run: PendingRun = {};
    runs.add(run);
    run.ended = import("./run.ts")
      .then(({ runLoaded }) => runLoaded(this, tasks, exitsOnFailure, run))
      .finally(() => runs.delete(run));
    return run.ended;
  }
}

/** The one shared instance. It exists because task files `load()` into it. */
export const xrun: XRun = new XRun();
