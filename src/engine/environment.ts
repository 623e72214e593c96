import { processEnv, startEnv } from "../host/mod.ts";
import { assignEnv, envKey } from "../process/search-path.ts";
import type { EnvValues } from "../tasks/steps.ts";

/**
 * "task" holds a task's own values. "process" takes every write that no task has a value for, as a process would.
 * "need" holds nothing, and only marks the writes that pass through it as a need's. "context" holds what
 * xrun tells an xrun below it, which is no difference between two runs of a task.
 */
type LayerKind = "task" | "process" | "need" | "context";

/** Layers of variables over the process's own, so that one task's values never reach a task beside it. */
export class Environment {
  static readonly process: Environment = new Environment("process", processEnv);

  readonly #kind: LayerKind;
  readonly #values: EnvValues;
  readonly #below: Environment | undefined;
  /** What steps other than needs have written to this layer. */
  #assigned: Map<string, string | undefined> | undefined;
  #forNeed: Environment | undefined;
  #namesSet: Set<string> | undefined;

  private constructor(kind: LayerKind, values: EnvValues, below?: Environment) {
    this.#kind = kind;
    this.#values = values;
    this.#below = below;
  }

  /** One that shares nothing with the process. A plain copy is also much quicker to read. */
  static copyOf(variables: EnvValues): Environment {
    return new Environment("process", { ...variables });
  }

  with(values: EnvValues | undefined): Environment {
    return values && Object.keys(values).length > 0 ? new Environment("task", { ...values }, this) : this;
  }

  withContext(values: EnvValues): Environment {
    return new Environment("context", values, this);
  }

  /** Adds to `names` each variable that is set through it. */
  notingIn(names: Set<string>): Environment {
    const noting = this.withContext({});
    noting.#namesSet = names;
    return noting;
  }

  /** What is set from here on stays here, as it would in a child process. */
  isolated(): Environment {
    return new Environment("process", {}, this);
  }

  /** What a need sets is the set-up that its dependents asked for, and no reason to run other needs again. */
  forNeed(): Environment {
    this.#forNeed ??= new Environment("need", {}, this);
    return this.#forNeed;
  }

  get(name: string): string | undefined {
    return this.#has(name) ? this.#values[envKey(this.#values, name)] : this.#below?.get(name);
  }

  /** Sets the variable for the rest of the run or, where a task has its own value for it, of that task. */
  set(name: string, value: string | undefined): void {
    const layers = this.#layers();
    const index = layers.findIndex((layer) => layer.#kind === "process" || layer.#has(name));
    const target = layers[index];
    for (const layer of layers.slice(0, index)) layer.#namesSet?.add(name);
    const isByNeed = layers.slice(0, index).some((layer) => layer.#kind === "need");
    if (!isByNeed && value !== this.get(name)) {
      target.#assigned ??= new Map();
      target.#assigned.set(name, value);
    }
    const key = envKey(target.#values, name);
    if (value === undefined && !target.#below) delete target.#values[key];
    else target.#values[key] = value;
  }

  all(): Record<string, string> {
    if (!this.#below) return { ...this.#values } as Record<string, string>;
    const all = this.#below.all();
    assignEnv(all, this.#values);
    return all;
  }

  /** All that has been set since xrun started, for one task or for the whole run. The later layer wins. */
  changesByLayer(): EnvValues[] {
    const [bottom, ...above] = this.#layers().reverse();
    const changes: EnvValues = {};
    for (const name in bottom.#values) {
      if (startEnv[name] !== bottom.#values[name]) changes[name] = bottom.#values[name];
    }
    for (const name in startEnv) if (bottom.#values[name] === undefined) changes[name] = undefined;
    return [changes, ...above.filter((layer) => layer.#kind !== "context").map((layer) => layer.#values)];
  }

  /** The variables to which the layers above `base` give another value than `base` does. */
  differencesFrom(base: Environment): [string, string | undefined][] {
    if (this === base || (this.#kind === "need" && this.#below === base)) return [];
    const names = new Set<string>();
    for (const layer of this.#layers()) {
      if (layer === base) break;
      if (layer.#kind !== "context") { for (const name in layer.#values) names.add(name); }
    }
    return [...names].sort().filter((name) => this.get(name) !== base.get(name)).map((name) => [name, this.get(name)]);
  }

  /** A text that changes whenever a step other than a need gives a variable a new value. */
  assignments(): string {
    const own = this.#assigned ? JSON.stringify([...this.#assigned]) : "";
    return this.#below ? own + this.#below.assignments() : own;
  }

  #has(name: string): boolean {
    return Object.hasOwn(this.#values, envKey(this.#values, name));
  }

  /** The top one first. */
  #layers(): Environment[] {
    const layers: Environment[] = [this];
    for (let layer = this.#below; layer; layer = layer.#below) layers.push(layer);
    return layers;
  }
}
