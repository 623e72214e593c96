import { processEnv, startEnv } from "../host/mod.ts";
import { assignEnv, envKey } from "../process/search-path.ts";
import type { EnvValues } from "../tasks/steps.ts";

/** Layers of variables over the process's own, so that one task's values never reach a task beside it. */
export class Environment {
  static readonly process: Environment = new Environment(undefined, processEnv, true);

  readonly #below: Environment | undefined;
  readonly #values: EnvValues;
  readonly #keepsWrites: boolean;

  private constructor(below: Environment | undefined, values: EnvValues, keepsWrites: boolean) {
    this.#below = below;
    this.#values = values;
    this.#keepsWrites = keepsWrites;
  }

  /** For a run with no code that could change the process's variables. A plain copy is much quicker to read. */
  static snapshot(): Environment {
    return new Environment(undefined, { ...processEnv }, true);
  }

  with(values: EnvValues | undefined): Environment {
    return values && Object.keys(values).length > 0 ? new Environment(this, { ...values }, false) : this;
  }

  /** What is set from here on stays here, as it would in a child process. */
  isolated(): Environment {
    return new Environment(this, {}, true);
  }

  get(name: string): string | undefined {
    const layer = this.#layers().find((layer) => layer.#has(name));
    return layer && layer.#values[envKey(layer.#values, name)];
  }

  /** Sets the variable for the rest of the run or, where a task has its own value for it, of that task. */
  set(name: string, value: string | undefined): void {
    const values = this.#layers().find((layer) => layer.#keepsWrites || layer.#has(name))!.#values;
    if (value === undefined && values === processEnv) delete values[name];
    else values[envKey(values, name)] = value;
  }

  all(): Record<string, string> {
    const layers = this.#layers();
    const all = { ...layers[layers.length - 1].#values };
    for (let index = layers.length - 2; index >= 0; index--) assignEnv(all, layers[index].#values);
    return all as Record<string, string>;
  }

  /** All that has been set since xrun started, for one task or for the whole run. */
  changes(): EnvValues {
    const names = Object.keys({ ...startEnv, ...processEnv }).filter((name) => startEnv[name] !== processEnv[name]);
    const layers = this.#layers().reverse().slice(1).map((layer) => layer.#values);
    return Object.assign(Object.fromEntries(names.map((name) => [name, processEnv[name]])), ...layers);
  }

  #has(name: string): boolean {
    return Object.hasOwn(this.#values, envKey(this.#values, name));
  }

  #layers(): Environment[] {
    const layers: Environment[] = [this];
    for (let layer = this.#below; layer; layer = layer.#below) layers.push(layer);
    return layers;
  }
}
