import { describeValue, isRecord, readAt, UserError } from "./errors.ts";
import { Namespace } from "./forms.ts";
import { isTaskObject, toHooks, toTask } from "./normalize.ts";
import { defaultSettings } from "./settings.ts";
import {
  type Entry,
  fullName,
  type Hooks,
  type Membership,
  type ProjectTasks,
  type Settings,
  type Task,
  type TaskNamespace,
} from "./steps.ts";
import { toXarcTask } from "./xarc-rules.ts";

export const DEFAULT_NAMESPACE = "/";
/** The namespace of a task file's exported object. */
export const FILE_NAMESPACE = "xrun";
const IMPLIED_NAMESPACES = new Set([undefined, DEFAULT_NAMESPACE, FILE_NAMESPACE, "npm", "pkg", "deno"]);
/** Stands for every variable in `envReads`. */
export const ALL_VARIABLES = "*";

const NO_FIELDS: Record<string, unknown> = {};

interface RankedNamespace extends TaskNamespace {
  priority: number;
  overrides: string[];
}

/** A project's tasks, by namespace. */
export class Registry implements ProjectTasks {
  readonly settings: Settings = defaultSettings();
  root: string;
  membership?: Membership;
  currentFolder?: string;
  tracer?: ProjectTasks["tracer"];
  readonly sources: Set<string> = new Set();
  /** The variables that its modules read while loading, with the values that they saw. */
  readonly envReads: Map<string, string | undefined> = new Map();
  /** The major version of the @xarc/run that the project has installed. */
  xarcVersion: () => number | undefined = () => undefined;
  #byName = new Map<string, RankedNamespace>();
  #order: string[] | undefined;

  constructor(root: string) {
    this.root = root;
    this.namespace(DEFAULT_NAMESPACE).priority = Infinity;
  }

  get namespaces(): string[] {
    if (!this.#order) {
      const names = [...this.#byName.keys()];
      if (names.some((name) => name !== DEFAULT_NAMESPACE && !isOrdinary(this.#byName.get(name)!))) {
        const ranks = new Map(names.map((name) => [name, this.#rank([name])]));
        names.sort((a, b) => ranks.get(b)! - ranks.get(a)!);
      }
      this.#order = names;
    }
    return this.#order;
  }

  get entries(): Entry[] {
    const all: Entry[] = [];
    for (const name of this.namespaces) for (const entry of this.#byName.get(name)!.entries.values()) all.push(entry);
    return all;
  }

  find(namespace: string): RankedNamespace | undefined {
    return this.#byName.get(namespace);
  }

  /** Creates the namespace if it is new. */
  namespace(namespace: string, priority = 1): RankedNamespace {
    if (!this.#byName.has(namespace)) {
      this.#byName.set(namespace, { entries: new Map(), priority, overrides: [] });
      this.#order = undefined;
    }
    return this.#byName.get(namespace)!;
  }

  /** Adds a task that the project's own files describe. */
  add(namespace: string, name: string, read: () => Task, extra: Partial<Entry> = {}): void {
    let task: Task | undefined;
    const place = () => `Task "${shortName({ name, namespace })}"`;
    const readOnce = () => task ??= { ...readAt(place, read), namespace };
    this.namespace(namespace).entries.set(name, {
      name,
      namespace,
      aliases: [],
      private: false,
      ...extra,
      task: readOnce,
    });
  }

  /** Adds definitions in any of the forms that a user can write. */
  load(namespace: string, tasks: unknown, priority = 1, overrides: string[] = []): void {
    if (!isRecord(tasks)) throw new UserError(`Tasks must be given as an object, not ${describeValue(tasks)}.`);
    this.namespace(namespace, priority).overrides.push(...overrides);
    this.#order = undefined;
    if (overrides.length > 0) this.#rank([namespace]);
    if (tasks instanceof Namespace) this.#loadNamespace(namespace, tasks, priority, () => []);
    else this.#loadMembers(namespace, tasks, priority);
  }

  /** Takes over all that the project's code has defined in another registry, which is not read again. */
  adoptCode(other: Registry): void {
    for (const [namespace, { entries, ...ranking }] of other.#byName) {
      const defined = [...entries.values()].filter((entry) => entry.script === undefined);
      if (namespace === "pkg" || (defined.length === 0 && entries.size > 0)) continue;
      const own = Object.assign(this.namespace(namespace), ranking, ranking.fill && { entries });
      for (const entry of defined) own.entries.set(entry.name, entry);
    }
    this.#order = undefined;
    const { env, envGroups, hooks, ...rest } = other.settings;
    Object.assign(this.settings, rest);
    Object.assign(this.settings.env, env);
    Object.assign(this.settings.envGroups, envGroups);
    Object.assign(this.settings.hooks, hooks);
    other.sources.forEach((file) => this.sources.add(file));
    other.envReads.forEach((value, name) => this.envReads.set(name, value));
  }

  /** Only the members of a `namespace()` have `around`, and only they look names up from the inside out. */
  #loadMembers(namespace: string, tasks: Record<string, unknown>, priority: number, around?: () => Hooks[]): void {
    for (const [name, definition] of Object.entries(tasks)) {
      if (definition instanceof Namespace) {
        const atTop = namespace === DEFAULT_NAMESPACE || namespace === FILE_NAMESPACE;
        this.#loadNamespace(atTop ? name : `${namespace}/${name}`, definition, priority, around ?? (() => []));
      } else if (definition) {
        const read = () =>
          around ? { ...toTask(name, definition, namespace), around: around() } : this.#readTask(name, definition);
        this.add(namespace, name, read, entryFields(definition));
      }
    }
  }

  #readTask(name: string, definition: unknown): Task {
    const major = this.xarcVersion();
    return major === undefined ? toTask(name, definition) : toXarcTask(name, definition, major);
  }

  #loadNamespace(name: string, namespace: Namespace, priority: number, outer: () => Hooks[]): void {
    let around: Hooks[] | undefined;
    this.namespace(name, priority);
    this.#loadMembers(name, namespace.tasks, priority, () => around ??= [...outer(), toHooks(namespace.hooks, name)]);
  }

  /** A namespace ranks above all that it overrides. `path` ends with the one to rank. */
  #rank(path: string[]): number {
    const ranked = this.#byName.get(path.at(-1)!);
    if (!ranked) return 0;
    const overridden = ranked.overrides.filter((name) => name !== DEFAULT_NAMESPACE).map((name) => {
      if (path.includes(name)) throw new UserError(`Namespaces override each other: ${[...path, name].join(" > ")}.`);
      return Math.max(1, this.#rank([...path, name])) + 1;
    });
    return Math.max(ranked.priority, ...overridden);
  }
}

function isOrdinary({ priority, overrides }: RankedNamespace): boolean {
  return priority === 1 && overrides.length === 0;
}

/** The fields that lookup needs before the task itself is read. */
export function entryFields(definition: unknown): Partial<Entry> {
  const { alias = null, private: isPrivate } = isTaskObject(definition) ? definition : NO_FIELDS;
  return { aliases: alias === null ? [] : [alias].flat().map(String), private: Boolean(isPrivate) };
}

/** The name that a user would type: without the namespaces that xrun itself chose. */
export function shortName(task: { name: string; namespace?: string }): string {
  return IMPLIED_NAMESPACES.has(task.namespace) ? task.name : fullName(task);
}

export function isHidden(entry: Entry): boolean {
  return entry.private || entry.unlisted || entry.name.startsWith(".");
}
