// `members`: task fields that a workspace's root gives to each member's task of a name.
import { describeValue, isRecord, readAt, UserError } from "./errors.ts";
import { FIELD_NAMES } from "./fields.ts";
import { isGroup, toTask } from "./normalize.ts";
import type { Step, Task } from "./steps.ts";
import { suggest } from "./suggest.ts";

/** What stands for the workspace's root before a `#`. */
export const ROOT_ID = "//";

/** These say what a task is or how it is found, which only its own definition can. */
const OWN_FIELDS = ["task", "alias", "private", "flags"];

export interface SharedFields {
  /** The members that a key such as `ui#build` names. */
  readonly memberIds: string[];
  readonly taskNames: string[];
  fieldsFor(memberId: string, taskName: string): Partial<Task> | undefined;
  /** Whether `^name` goes on through a member that lacks the task. Otherwise only that task's own `needs` do. */
  readonly passesEdgesOn: boolean;
}

/** Refuses any mistake in it at once, also in a task that this run does not reach. */
export function readSharedFields(members: Record<string, unknown> = {}): SharedFields {
  const forAll = new Map<string, Partial<Task>>();
  const forOne = new Map<string, Map<string, Partial<Task>>>();
  for (const [key, definition] of Object.entries(members)) {
    const fields = readAt(() => `In "members", "${key}"`, () => readDefinition(key, definition));
    const mark = key.indexOf("#");
    if (mark <= 0) {
      forAll.set(key, fields);
      continue;
    }
    const id = key.slice(0, mark);
    if (!forOne.has(id)) forOne.set(id, new Map());
    forOne.get(id)!.set(key.slice(mark + 1), fields);
  }
  return {
    memberIds: [...forOne.keys()],
    taskNames: [forAll, ...forOne.values()].flatMap((byName) => [...byName.keys()]),
    passesEdgesOn: true,
    fieldsFor(memberId, taskName) {
      const general = memberId === ROOT_ID ? undefined : forAll.get(taskName);
      const specific = forOne.get(memberId)?.get(taskName);
      return general && specific ? mergeFields(general, specific) : general ?? specific;
    },
  };
}

/** Each field that `stronger` sets replaces that of `weaker` whole. */
export function mergeFields<T extends Partial<Task>>(weaker: Partial<Task>, stronger: T): T {
  const set = Object.entries(stronger).filter(([, value]) => value !== undefined);
  return { ...weaker, ...Object.fromEntries(set), display: { ...weaker.display, ...stronger.display } } as T;
}

/** Not every member has every task, so a placeholder stands in for a need that one lacks. */
function allowingMissing(needs: Step): Step {
  if (isGroup(needs)) return { ...needs, steps: needs.steps.map(allowingMissing) };
  return needs.kind === "call" ? { ...needs, ifMissing: "keep needs" } : needs;
}

function readDefinition(key: string, definition: unknown): Partial<Task> {
  if (!isRecord(definition)) {
    throw new UserError(`It must be an object of task fields, not ${describeValue(definition)}.`);
  }
  for (const field of Object.keys(definition)) {
    if (OWN_FIELDS.includes(field)) throw new UserError(`Only a task's own definition can have "${field}".`);
  }
  const { name: _name, body: _body, ...fields } = toTask(key, { ...definition, task: [] });
  const unknown = Object.keys(definition).find((field) => !FIELD_NAMES.includes(field));
  if (unknown !== undefined) throw new UserError(`There is no field "${unknown}".${suggest(unknown, FIELD_NAMES)}`);
  return fields.needs ? { ...fields, needs: allowingMissing(fields.needs) } : fields;
}
