// One member's place in the graph, as the engine asks about it.
import { UserError } from "../../../tasks/errors.ts";
import { calledNames } from "../../../tasks/expand.ts";
import { isGroup, toNeeds } from "../../../tasks/normalize.ts";
import { mergeFields, type SharedFields } from "../../../tasks/shared-fields.ts";
import { type Call, type Membership, NOTHING, type ProjectTasks, type Step, type Task } from "../../../tasks/steps.ts";

/** The rest of the workspace. */
export interface Neighbours {
  readonly root: string;
  readonly sharedFields: SharedFields;
  readonly labelsTasks: boolean;
  /** The task does not wait for the same task in another member. */
  dropsOrder(taskName: string): boolean;
  project(id: string): Promise<ProjectTasks | undefined>;
  dependenciesOf(folder: string): Promise<ProjectTasks[]>;
  foldersLeftOut(folder: string): Promise<string[]>;
  anyHasTask(name: string): Promise<boolean>;
}

export class MemberInGraph implements Membership {
  readonly id: string;
  readonly variables: Membership["variables"];
  /** The command line's calls, by the name of their task. */
  readonly requests: Map<string, Call> = new Map();
  readonly #member: { id: string; folder: string };
  readonly #neighbours: Neighbours;
  readonly #completed = new WeakMap<Task, Task>();

  /** `id` is the member's own, but for the root. */
  constructor(
    id: string,
    member: { id: string; folder: string },
    neighbours: Neighbours,
    variables: Membership["variables"],
  ) {
    this.id = id;
    this.variables = variables;
    this.#member = member;
    this.#neighbours = neighbours;
  }

  get workspaceRoot(): string {
    return this.#neighbours.root;
  }

  readonly labelOf = (taskName: string): string =>
    this.#neighbours.labelsTasks ? `${this.id}#${taskName}` : this.#member.id;

  withSharedFields(task: Task): Task {
    if (!this.#completed.has(task)) {
      const fields = this.#neighbours.sharedFields.fieldsFor(this.id, task.name);
      const merged = fields ? mergeFields(fields, task) : task;
      this.#completed.set(task, this.#neighbours.dropsOrder(task.name) ? unordered(merged) : merged);
    }
    return this.#completed.get(task)!;
  }

  async placeholderFor({ name, ifMissing }: Call): Promise<Task> {
    if (!await this.#neighbours.anyHasTask(name)) {
      throw new UserError(`No workspace has a task "${name}".`, "TASK_NOT_FOUND");
    }
    const { sharedFields } = this.#neighbours;
    const placeholder = { name, body: NOTHING, isPlaceholder: true };
    if (ifMissing === "pass on" && sharedFields.passesEdgesOn) {
      return { ...placeholder, name: `^${name}`, needs: toNeeds(`^${name}`) };
    }
    return { ...placeholder, needs: sharedFields.fieldsFor(this.id, name)?.needs ?? NOTHING };
  }

  /** Whether a task that the command line asks for has its needs run even where this member lacks it. */
  keepsNeedsOf(taskName: string): boolean {
    const { sharedFields } = this.#neighbours;
    return !sharedFields.passesEdgesOn && sharedFields.taskNames.includes(taskName);
  }

  requestFor(taskName: string): Call | undefined {
    return this.requests.get(taskName);
  }

  member(id: string): Promise<ProjectTasks | undefined> {
    return this.#neighbours.project(id);
  }

  dependencies(): Promise<ProjectTasks[]> {
    return this.#neighbours.dependenciesOf(this.#member.folder);
  }

  foldersLeftOut(): Promise<string[]> {
    return this.#neighbours.foldersLeftOut(this.#member.folder);
  }
}

function unordered(task: Task): Task {
  const name = `^${task.name}`;
  if (!calledNames(task.needs).includes(name)) return task;
  return { ...task, needs: without(name, task.needs!), lacksNeeds: true };
}

function without(name: string, needs: Step): Step {
  if (!isGroup(needs)) return needs;
  const kept = needs.steps.filter((step) => step.kind !== "call" || step.name !== name);
  return { ...needs, steps: kept.map((step) => without(name, step)) };
}
