// Loads a member's code in its process, and describes to xrun the tasks that it defines.
import { processEnv, startEnv } from "../../host/mod.ts";
import { loadedModules } from "../../project/imports.ts";
import { xarcVersionIn } from "../../project/installed.ts";
import type { Codec } from "../../run/member-process/codec.ts";
import {
  addNamespaces,
  changesBetween,
  describeNamespaces,
  type EntryDescription,
  type Loaded,
  type LoadRequest,
  type Update,
} from "../../run/member-process/protocol.ts";
import { Registry } from "../../tasks/registry.ts";
import { type Entry, fullName, type TraceEvent } from "../../tasks/steps.ts";
import { loadForCommandLine } from "../shared.ts";
import { xrun } from "../xrun.ts";

export class Describer {
  /** Gives the engine's events to the listeners of the code. */
  tracer: ((event: TraceEvent) => void) | undefined;
  readonly #registry = new Registry(process.cwd());
  readonly #firstFolder = process.cwd();
  readonly #codec: Codec;
  readonly #described = new WeakSet<Entry>();

  constructor(codec: Codec) {
    this.#codec = codec;
  }

  /** `fail` is for the library's method of that name. */
  async load({ layout, settings, declared, line }: LoadRequest, fail: (error: Error) => void): Promise<Loaded> {
    const registry = this.#registry;
    registry.root = layout.root;
    registry.xarcVersion = xarcVersionIn(layout.root);
    Object.assign(registry.settings, settings);
    addNamespaces(registry, declared);
    for (const entry of registry.entries) this.#described.add(entry);

    this.tracer = await loadForCommandLine({ ...layout, registry, finish() {} }, { keepsStdout: false, line, fail });
    this.#codec.assignIds("settings", registry.settings);
    const variables = changesBetween(startEnv, processEnv);
    return { ...this.update(), settings: registry.settings, envReads: [...registry.envReads], variables };
  }

  async fill(namespace: string): Promise<Update> {
    await this.#registry.find(namespace)?.fill?.();
    return this.update();
  }

  /** A function may load more tasks or modules, or change the folder. */
  update(): Update {
    return {
      namespaces: describeNamespaces(this.#registry, (entry) => this.#describeIfNew(entry)),
      sources: [...this.#registry.sources, ...loadedModules()],
      hasListeners: xrun.eventNames().length > 0,
      // The root may be another name of the same folder, and keeps that name.
      folder: process.cwd() === this.#firstFolder ? this.#registry.root : process.cwd(),
    };
  }

  #describeIfNew(entry: Entry): EntryDescription | undefined {
    if (this.#described.has(entry)) return undefined;
    this.#described.add(entry);
    const { task: read, ...fields } = entry;
    try {
      const task = read();
      for (const hooks of task.around ?? []) this.#codec.share(hooks);
      this.#codec.assignIds(fullName(entry), task);
      return { ...fields, task };
    } catch (error) {
      return { ...fields, error };
    }
  }
}
