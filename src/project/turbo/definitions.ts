// What a task is in one package, once the root's turbo.json and the package's own are put together.
import { UserError } from "../../tasks/errors.ts";
import { ROOT_ID } from "../../tasks/shared-fields.ts";
import { showPath } from "../paths.ts";
import type { Member } from "../workspace/model.ts";
import {
  inFile,
  LIST_KEYS,
  readTurboFile,
  refuseUnknownKeys,
  strings,
  type TaskEntry,
  type TurboFile,
} from "./config.ts";
import { KEYS_OF_ANY_FILE } from "./globals.ts";
import type { TurboRepository } from "./repository.ts";

/** In a list, it keeps what the files before this one say. */
const INHERITED = "$TURBO_EXTENDS$";

export type Definition = Required<Omit<TaskEntry, "inherits">>;

const DEFAULTS: Definition = {
  dependsOn: [],
  with: [],
  env: [],
  passThroughEnv: [],
  inputs: [],
  outputs: [],
  cache: true,
  persistent: false,
  outputLogs: "full",
  optsOut: false,
};

export class Definitions {
  readonly #repository: TurboRepository;
  /** By the name of their package. */
  readonly #files: Map<string, TurboFile>;

  private constructor(repository: TurboRepository, files: Map<string, TurboFile>) {
    this.#repository = repository;
    this.#files = files;
  }

  static async read(repository: TurboRepository): Promise<Definitions> {
    const files = new Map<string, TurboFile>();
    for (const { name, folder } of repository.workspace.members) {
      const own = await readTurboFile(folder);
      if (own) files.set(name, own);
    }
    return new Definitions(repository, files);
  }

  /** Undefined where no turbo.json defines the task for this package. */
  of(member: Member, task: string): Definition | undefined {
    if (member === this.#repository.workspace.root) return this.#ofRoot(task);
    const { tasks } = this.#repository.rootFile;
    const general = tasks.get(`${member.name}#${task}`) ?? tasks.get(task);
    const entries = [general, ...this.filesOf(member).map((file) => file.tasks.get(task))];
    const present = entries.filter((entry) => entry !== undefined);
    return present.length > 0 ? present.reduce(extend, DEFAULTS) : undefined;
  }

  /** The package's own file comes last, after those that it extends. */
  filesOf(member: Member): TurboFile[] {
    const own = member === this.#repository.workspace.root ? undefined : this.#files.get(member.name);
    return own ? [...new Set(this.#chainOf(own, []))] : [];
  }

  /** Every name that any file defines. */
  get taskNames(): string[] {
    const keys = [this.#repository.rootFile, ...this.#files.values()].flatMap(({ tasks }) => [...tasks.keys()]);
    return [...new Set(keys.map((key) => key.slice(key.indexOf("#") + 1)))];
  }

  /** In a repository of one package, plain names are the root's, and any script can be run. */
  #ofRoot(task: string): Definition | undefined {
    const { rootFile: { tasks }, workspace: { root, members } } = this.#repository;
    const isAlone = members.length === 0;
    const entry = tasks.get(`${ROOT_ID}#${task}`) ?? (isAlone ? tasks.get(task) : undefined);
    if (entry) return extend(DEFAULTS, entry);
    return isAlone && hasScript(root, task) ? { ...DEFAULTS, cache: false } : undefined;
  }

  #chainOf(own: TurboFile, extenders: TurboFile[]): TurboFile[] {
    if (extenders.includes(own)) throw new UserError(`${showPath(own.file)} extends itself, by way of other packages.`);
    const parents = inFile(own.file, () => this.#parentsOf(own));
    return [...parents.flatMap((parent) => this.#chainOf(parent, [...extenders, own])), own];
  }

  #parentsOf({ json, tasks }: TurboFile): TurboFile[] {
    refuseUnknownKeys(json, KEYS_OF_ANY_FILE);
    const qualified = [...tasks.keys()].find((key) => key.includes("#"));
    if (qualified) throw new UserError(`Only the root's turbo.json can define "${qualified}".`);
    const [first, ...others] = strings(json.extends ?? [], "extends");
    if (first !== ROOT_ID) throw new UserError(`A package's turbo.json needs "extends", beginning with "${ROOT_ID}".`);
    return others.map((name) => {
      if (this.#files.has(name)) return this.#files.get(name)!;
      throw new UserError(`"extends" names "${name}", which is no package with a turbo.json.`);
    });
  }
}

export function hasScript({ manifest }: Member, task: string): boolean {
  const scripts = Object(manifest?.scripts);
  return Object.hasOwn(scripts, task) && scripts[task] !== "";
}

function extend(earlier: Definition, { inherits, ...entry }: TaskEntry): Definition {
  const base = inherits ? earlier : DEFAULTS;
  const result = { ...base, ...entry };
  for (const key of LIST_KEYS) result[key] = extendList(base[key], entry[key]);
  result.inputs = extendList(base.inputs, entry.inputs);
  return result;
}

function extendList<T>(earlier: T[], own: T[] | undefined): T[] {
  if (!own) return earlier;
  const added = own.filter((item) => item !== INHERITED);
  return added.length < own.length ? [...earlier, ...added] : own;
}
