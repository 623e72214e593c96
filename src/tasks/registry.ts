import { describeValue, isRecord, UserError } from "./errors.ts";
import { Namespace } from "./forms.ts";
import { isTaskObject, toHooks, toTask } from "./normalize.ts";
import { defaultSettings, type Settings } from "./settings.ts";
import { fullName, type Hooks, type Task } from "./steps.ts";

export const DEFAULT_NAMESPACE = "/";
/** The namespace of a task file's exported object. */
export const FILE_NAMESPACE = "xrun";
const IMPLIED_NAMESPACES = new Set([undefined, DEFAULT_NAMESPACE, FILE_NAMESPACE, "npm", "pkg", "deno"]);
/** Stands for every variable in `envReads`. */
export const ALL_VARIABLES = "*";

/** A task by name. Its definition is read on first use, so that a broken one spoils no other. */
export interface Entry {
  name: string;
  namespace: string;
  aliases: string[];
  private: boolean;
  /** One of npm's built-in scripts. */
  unlisted?: boolean;
  /** The shell text of a script. */
  script?: string;
  task(): Task;
}

export interface Shelf {
  entries: Map<string, Entry>;
  priority: number;
  overrides: string[];
  /** Fills a namespace that is only read when it is named. */
  fill?: () => Promise<void>;
}

/** A project's tasks, by namespace. */
export class Registry {
  readonly settings: Settings = defaultSettings();
  /** The project's folder. */
  root: string;
  /** The user's own modules that were loaded for these tasks. */
  readonly sources: Set<string> = new Set();
  /** The variables that those modules read while loading, with the values that they saw. */
  readonly envReads: Map<string, string | undefined> = new Map();
  #shelves = new Map<string, Shelf>();
  #order: string[] | undefined;

  constructor(root: string) {
    this.root = root;
    this.shelf(DEFAULT_NAMESPACE).priority = Infinity;
  }

  /** In the order in which a bare name is looked up. */
  get namespaces(): string[] {
    if (!this.#order) {
      const names = [...this.#shelves.keys()];
      if (names.some((name) => name !== DEFAULT_NAMESPACE && !isOrdinary(this.#shelves.get(name)!))) {
        const ranks = new Map(names.map((name) => [name, this.#rank([name])]));
        names.sort((a, b) => ranks.get(b)! - ranks.get(a)!);
      }
      this.#order = names;
    }
    return this.#order;
  }

  get entries(): Entry[] {
    const all: Entry[] = [];
    for (const name of this.namespaces) for (const entry of this.#shelves.get(name)!.entries.values()) all.push(entry);
    return all;
  }

  find(namespace: string): Shelf | undefined {
    return this.#shelves.get(namespace);
  }

  /** Creates the namespace if it is new. */
  shelf(namespace: string, priority = 1): Shelf {
    if (!this.#shelves.has(namespace)) {
      this.#shelves.set(namespace, { entries: new Map(), priority, overrides: [] });
      this.#order = undefined;
    }
    return this.#shelves.get(namespace)!;
  }

  /** Adds a task that the project's own files describe. */
  add(namespace: string, name: string, read: () => Task, extra: Partial<Entry> = {}): void {
    let task: Task | undefined;
    const readOnce = () => {
      try {
        return task ??= { ...read(), namespace };
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        throw new UserError(`Task "${shortName({ name, namespace })}": ${error.message}`);
      }
    };
    this.shelf(namespace).entries.set(name, { name, namespace, aliases: [], private: false, ...extra, task: readOnce });
  }

  /** Adds definitions in any of the forms that a user can write. */
  load(namespace: string, tasks: unknown, priority = 1, overrides: string[] = []): void {
    if (!isRecord(tasks)) throw new UserError(`Tasks must be given as an object, not ${describeValue(tasks)}.`);
    this.shelf(namespace, priority).overrides.push(...overrides);
    this.#order = undefined;
    if (overrides.length > 0) this.#rank([namespace]);
    if (tasks instanceof Namespace) this.#loadNamespace(namespace, tasks, priority, () => []);
    else this.#loadMembers(namespace, tasks, priority);
  }

  /** Takes over all that the project's code has defined in another registry, which is not read again. */
  adoptCode(other: Registry): void {
    for (const [namespace, { entries, ...shelf }] of other.#shelves) {
      const defined = [...entries.values()].filter((entry) => entry.script === undefined);
      if (namespace === "pkg" || (defined.length === 0 && entries.size > 0)) continue;
      const own = Object.assign(this.shelf(namespace), shelf, shelf.fill && { entries });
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
        const read = () => ({ ...toTask(name, definition, around && namespace), around: around?.() });
        this.add(namespace, name, read, entryFields(definition));
      }
    }
  }

  #loadNamespace(name: string, namespace: Namespace, priority: number, outer: () => Hooks[]): void {
    let around: Hooks[] | undefined;
    this.shelf(name, priority);
    this.#loadMembers(name, namespace.tasks, priority, () => around ??= [...outer(), toHooks(namespace.hooks, name)]);
  }

  /** A namespace ranks above all that it overrides. `path` ends with the one to rank. */
  #rank(path: string[]): number {
    const shelf = this.#shelves.get(path.at(-1)!);
    if (!shelf) return 0;
    const overridden = shelf.overrides.filter((name) => name !== DEFAULT_NAMESPACE).map((name) => {
      if (path.includes(name)) throw new UserError(`Namespaces override each other: ${[...path, name].join(" > ")}.`);
      return Math.max(1, this.#rank([...path, name])) + 1;
    });
    return Math.max(shelf.priority, ...overridden);
  }
}

function isOrdinary({ priority, overrides }: Shelf): boolean {
  return priority === 1 && overrides.length === 0;
}

/** The fields that lookup needs before the task itself is read. */
export function entryFields(definition: unknown): Partial<Entry> {
  const fields = isTaskObject(definition) ? definition : {};
  return { aliases: [fields.alias ?? []].flat().map(String), private: Boolean(fields.private) };
}

/** The name that a user would type: without the namespaces that xrun itself chose. */
export function shortName(task: { name: string; namespace?: string }): string {
  return IMPLIED_NAMESPACES.has(task.namespace) ? task.name : fullName(task);
}

export function isHidden(entry: Entry): boolean {
  return entry.private || entry.unlisted || entry.name.startsWith(".");
}
