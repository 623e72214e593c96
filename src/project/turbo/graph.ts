// The tasks that `turbo run` would run, and what each waits for.
import { UserError } from "../../tasks/errors.ts";
import { ROOT_ID } from "../../tasks/shared-fields.ts";
import { suggest } from "../../tasks/suggest.ts";
import type { Member } from "../workspace/model.ts";
import { reachable } from "../workspace/reach.ts";
import { type Definition, type Definitions, hasScript } from "./definitions.ts";
import type { TurboRepository } from "./repository.ts";

export interface TurboTask {
  /** `package#task`. */
  id: string;
  member: Member;
  name: string;
  definition: Definition;
  /** False where the package has no such script, or has opted out. It then only passes its edges on. */
  runs: boolean;
  needs: TurboTask[];
  /** Started along with it, in no order. */
  companions: TurboTask[];
}

export class TurboGraph {
  readonly #repository: TurboRepository;
  readonly #definitions: Definitions;
  readonly #followsPackages: boolean;
  readonly #members: Map<string, Member>;
  readonly #tasks = new Map<string, TurboTask>();

  /** Without `followsPackages`, `^build` stands for nothing. */
  constructor(repository: TurboRepository, definitions: Definitions, followsPackages: boolean) {
    const { root, members } = repository.workspace;
    this.#repository = repository;
    this.#definitions = definitions;
    this.#followsPackages = followsPackages;
    this.#members = new Map([[ROOT_ID, root], ...members.map((member) => [member.name, member] as const)]);
  }

  /** The tasks that a word of the command line asks of the selected members. */
  request(word: string, selected: Member[]): TurboTask[] {
    if (word.includes("#")) return [this.#named(word, this.#repository.workspace.root, "The command line")];
    const everywhere = [...this.#members.values()].filter((member) => this.#definitions.of(member, word));
    if (everywhere.length === 0) {
      const hint = suggest(word, this.#definitions.taskNames);
      throw new UserError(`No turbo.json defines a task "${word}".${hint}`, "TASK_NOT_FOUND");
    }
    const isStrict = this.#repository.globals.futureFlags.includes("strictTaskEntrypointSelection");
    const withScript = everywhere.filter((member) => hasScript(member, word));
    const eligible = new Set(isStrict && withScript.length > 0 ? withScript : everywhere);
    return selected.filter((member) => eligible.has(member)).map((member) => this.#named(word, member, ""));
  }

  /** Adds all that the requested tasks lead to, and gives every task. */
  complete(): TurboTask[] {
    for (const task of this.#tasks.values()) {
      const asker = `The task ${task.id}`;
      task.needs = [...new Set(task.definition.dependsOn.flatMap((word) => this.#needed(word, task.member, asker)))];
      task.companions = task.definition.with.map((word) => this.#named(word, task.member, asker));
      const endless = task.needs.find((need) => need.runs && need.definition.persistent);
      if (endless) throw new UserError(`${asker} depends on ${endless.id}, which is persistent and never ends.`);
    }
    return [...this.#tasks.values()];
  }

  #needed(word: string, member: Member, asker: string): TurboTask[] {
    if (!word.startsWith("^")) return [this.#named(word, member, asker)];
    const dependencies = this.#followsPackages ? this.#repository.dependenciesOf(member) : [];
    return dependencies.map((dependency) => this.#named(word.slice(1), dependency, asker));
  }

  /** `word` is `task`, which means that of `own`, or `package#task`. */
  #named(word: string, own: Member, asker: string): TurboTask {
    const mark = word.indexOf("#");
    const member = mark > 0 ? this.#members.get(word.slice(0, mark)) : own;
    if (!member) {
      const hint = suggest(word.slice(0, mark), this.#members.keys());
      throw new UserError(`${asker} names "${word}", but there is no such package.${hint}`);
    }
    const name = mark > 0 ? word.slice(mark + 1) : word;
    const id = `${member === this.#repository.workspace.root ? ROOT_ID : member.name}#${name}`;
    const known = this.#tasks.get(id);
    if (known) return known;

    const definition = this.#definitions.of(member, name);
    if (!definition) throw new UserError(`${asker} names ${id}, which no turbo.json defines.`, "TASK_NOT_FOUND");
    const runs = hasScript(member, name) && !definition.optsOut;
    const task = { id, member, name, definition, runs, needs: [], companions: [] };
    this.#tasks.set(id, task);
    return task;
  }
}

/** The tasks with a script that these stand for: themselves, or else the nearest below them. */
export function nearestThatRun(tasks: TurboTask[]): TurboTask[] {
  return [...reachable(tasks, (task) => task.runs ? [] : ledToBy(task))].filter(({ runs }) => runs);
}

/** The tasks that have to be started beside this one, for its own `with` and that of all it leads to. */
export function companionsOf(task: TurboTask): TurboTask[] {
  const reached = reachable([task], ledToBy);
  return nearestThatRun([...reached].flatMap(({ companions }) => companions)).filter((each) => each !== task);
}

function ledToBy({ needs, companions }: TurboTask): TurboTask[] {
  return [...needs, ...companions];
}
