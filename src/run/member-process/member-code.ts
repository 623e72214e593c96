// A workspace member's code runs in a process of its own, so that its folder, variables and modules are its own.
// The engine stays here. `library/member` is the other side.
import { availableParallelism } from "node:os";
import { type Ending, type EnginePort, type FunctionCall, remoteFunctions } from "../../engine/functions/port.ts";
import { Slots } from "../../engine/slots.ts";
import type { Host } from "../../host/mod.ts";
import { Terminal } from "../../output/terminal.ts";
import { showPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Pressure, Screen, Stream } from "../../tasks/events.ts";
import type { Schema, SchemaResult } from "../../tasks/steps.ts";
import { Codec, type CodeDescription } from "./codec.ts";
import {
  addNamespaces,
  describeNamespaces,
  type Loaded,
  type LoadRequest,
  tracerFor,
  type Update,
} from "./protocol.ts";
import { launch } from "./launch.ts";
import { endedEarly, keepSpare, keepSpareIfRoom, MemberProcess, takeSpare } from "./member-process.ts";

interface MemberOptions {
  host: Host;
  env: Record<string, string>;
  /** Drops what the code prints while it loads. */
  quiet?: boolean;
  /** Standard output is for a program to read, so what the code prints while it loads goes to standard error. */
  keepsStdout?: boolean;
  /** What followed xrun's own options. */
  line?: LoadRequest["line"];
}

const NEVER = new AbortController().signal;
const loadingSlots = new Slots(Math.max(2, availableParallelism()));
let terminal: Terminal | undefined;

/** A member's code, for as long as xrun runs. Its process may be let go in between, and is started again on demand. */
export class MemberCode {
  readonly #project: Project;
  readonly #options: MemberOptions;
  readonly #request: LoadRequest;
  readonly #codec = new Codec((description) => this.#makeCode(description));
  /** The namespaces of its taskDir that have been asked for. */
  readonly #filled = new Map<string, Promise<void>>();
  readonly #loadedNamespaces: string[] = [];
  #hasCode = false;
  #process: MemberProcess | undefined;
  #starting: Promise<Loaded> | undefined;
  /** Its process holds something that a new one would lack. */
  #hasState = false;

  constructor(project: Project, options: MemberOptions) {
    this.#project = project;
    this.#options = options;
    const { registry, root, taskFile, packageFolder, denoFolder, modules, providers } = project;
    this.#request = {
      layout: { root, taskFile, packageFolder, denoFolder, modules, providers },
      settings: structuredClone({ ...registry.settings, hooks: {}, members: undefined }),
      declared: describeNamespaces(registry, ({ task: _, ...fields }) => fields),
      line: options.line,
    };
  }

  /** Puts the tasks of the project's code into its registry. Their functions are called in that process. */
  async load(): Promise<void> {
    const { registry } = this.#project;
    const loaded = await this.#start("pipe", true);
    const { hooks, members, env, ...settings } = loaded.settings;
    Object.assign(registry.settings, settings, { env: { ...loaded.variables, ...env } });
    Object.assign(registry.settings.hooks, hooks);
    if (members) registry.settings.members = { ...registry.settings.members, ...members };
    for (const [name, value] of loaded.envReads) registry.envReads.set(name, value);
    this.#update(loaded);
    const hasTaskDir = loaded.namespaces.some((namespace) => namespace.isFilledOnDemand);
    if (this.#hasCode || hasTaskDir || loaded.hasListeners) this.#rest();
    else await this.#process!.finish();
  }

  async #start(output: "pipe" | "inherit", isFirst: boolean): Promise<Loaded> {
    const { host, env, quiet } = this.#options;
    const { root, needsNode } = this.#project;
    const giveSlot = await loadingSlots.take(NEVER);
    try {
      const launched = await launch({ host, cwd: root, env, output, needsNode });
      if (!launched.socket) {
        launched.release();
        throw endedEarly(showPath(root), await launched.child.exited);
      }
      const started = new MemberProcess(launched, launched.socket, {
        name: showPath(root),
        codec: this.#codec,
        onUpdate: (update) => this.#update(update),
        print: (stream, bytes) => isFirst && !quiet ? this.#print(stream, bytes) : undefined,
      });
      const loaded = await this.#loadIn(started);
      this.#process = started;
      this.#hasState = false;
      return loaded;
    } finally {
      giveSlot!();
    }
  }

  async #loadIn(started: MemberProcess): Promise<Loaded> {
    try {
      const loaded = await started.request("load", { ...this.#request, outputToken: started.outputToken });
      for (const namespace of this.#loadedNamespaces) await started.request("fill", namespace);
      return loaded;
    } catch (error) {
      await started.finish();
      throw error;
    }
  }

  /** Gives the process to `use`, which must make its request at once. */
  async #withProcess<T>(wantsTerminal: boolean, use: (process: MemberProcess) => Promise<T>): Promise<T> {
    for (;;) {
      const current = this.#process!;
      // A pipe cannot be turned into a terminal, so a process that has done nothing yet makes way for another.
      const lacksTerminal = wantsTerminal && current.outputToken !== undefined && this.#isReplaceable;
      if (!this.#starting && !current.isEnding && !lacksTerminal) break;
      if (!this.#starting) {
        current.finish();
        this.#starting = this.#start(wantsTerminal ? "inherit" : "pipe", false);
      }
      await this.#starting.finally(() => this.#starting = undefined);
    }
    takeSpare(this.#process!);
    try {
      return await use(this.#process!);
    } finally {
      this.#rest();
    }
  }

  /** Whether a new process would do as well. */
  get #isReplaceable(): boolean {
    return !this.#hasState && !this.#project.registry.tracer && !this.#process!.isBusy;
  }

  #rest(): void {
    if (this.#isReplaceable) keepSpare(this.#process!);
  }

  #update({ namespaces, sources, folder, hasListeners }: Update): void {
    const { registry } = this.#project;
    addNamespaces(registry, namespaces, (namespace) => this.#fill(namespace));
    for (const file of sources) registry.sources.add(file);
    registry.currentFolder = folder;
    if (hasListeners) registry.tracer ??= tracerFor((event) => this.#process!.trace(event));
  }

  #fill(namespace: string): Promise<void> {
    const fill = async (process: MemberProcess) => {
      this.#update(await process.request("fill", namespace));
      this.#loadedNamespaces.push(namespace);
    };
    if (!this.#filled.has(namespace)) this.#filled.set(namespace, this.#withProcess(false, fill));
    return this.#filled.get(namespace)!;
  }

  #makeCode(description: CodeDescription): object {
    this.#hasCode = true;
    if (description.kind === "schema") {
      const schema: Schema = { "~standard": { validate: (value) => this.#validate(schema, value) } };
      return schema;
    }
    const fn = () => {
      throw new UserError(`A function of ${showPath(this.#project.root)} can only be run as a task here.`);
    };
    Object.defineProperties(fn, { name: { value: description.name }, toString: { value: () => description.source } });
    remoteFunctions.set(fn, {
      call: (call, engine, screen) => this.#call(fn, call, engine, screen),
      release: () => {
        this.#hasState = false;
        if (this.#isReplaceable) keepSpareIfRoom(this.#process!);
      },
    });
    return fn;
  }

  #validate(schema: Schema, value: unknown): Promise<SchemaResult> {
    return this.#withProcess(false, async (process) => {
      const known = this.#codec.size;
      const result = await process.request("validate", schema, value);
      // The result may hold an instance of a class, which the task's function must get as it is.
      this.#hasState ||= this.#codec.size > known;
      return result;
    });
  }

  #call(fn: unknown, call: FunctionCall, engine: EnginePort, screen: Screen): Promise<Ending> {
    const wantsTerminal = !engine.write && (screen.isTerminal("stdout") || screen.isTerminal("stderr"));
    return this.#withProcess(wantsTerminal, async (process) => {
      if (engine.signal.aborted) return { kind: "returned", queued: [] };
      this.#hasState = true;
      return await process.calls.call(fn, call, engine, screen);
    });
  }

  #print(stream: Stream, bytes: Uint8Array): Pressure {
    terminal ??= new Terminal(this.#options.host);
    terminal.write(this.#options.keepsStdout ? "stderr" : stream, bytes);
    return terminal.drained();
  }
}
