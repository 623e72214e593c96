// What the command line asks of one member.
import type { Member } from "../../../project/workspace/mod.ts";
import { codeOf, messageOf, UserError } from "../../../tasks/errors.ts";
import { calledNames, expandNames, namesOtherMembers } from "../../../tasks/expand.ts";
import { findEntries, notFound } from "../../../tasks/lookup.ts";
import { isGroup } from "../../../tasks/normalize.ts";
import type { Call, ProjectTasks, Step, Task } from "../../../tasks/steps.ts";
import type { XrunLine } from "../flags.ts";
import { selectSteps } from "../selection.ts";
import type { OpenMember } from "./projects.ts";

export interface MemberPart {
  member: Member;
  opened: OpenMember;
  /** With its patterns expanded. */
  step: Step;
  /** The calls of its own tasks. */
  requested: { call: Call; task: Task; declaresOrder: boolean }[];
  /** The names that it has no task for. */
  missing: string[];
  /** It has nothing to run. */
  isIdle: boolean;
  /** Each of its requested tasks says what it needs of other members. */
  declaresOrder: boolean;
}

export async function partOf(
  member: Member,
  opened: OpenMember,
  line: XrunLine,
  passesOverMissing: boolean,
): Promise<MemberPart> {
  const { flags, project: { registry } } = opened;
  if (passesOverMissing) flags.add("if-present", "true");
  const found: Found = { requested: [], missing: [], others: 0, membership: opened.membership };
  try {
    const step = await resolveStep(await selectSteps({ ...line, flags }, registry), registry, found);
    const { requested, missing, others } = found;
    const declaresOrder = others === 0 && requested.length > 0 && requested.every((each) => each.declaresOrder);
    return { member, opened, step, requested, missing, declaresOrder, isIdle: requested.length + others === 0 };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const advice = codeOf(error) === "TASK_NOT_FOUND" ? " Add --if-present to skip it." : "";
    throw new UserError(`In workspace "${member.id}": ${messageOf(error)}${advice}`);
  }
}

interface Found extends Pick<MemberPart, "requested" | "missing"> {
  /** How many steps are not calls of the member's own tasks. */
  others: number;
  membership: OpenMember["membership"];
}

/** The engine finds a missing task too, but cannot say what to do about it. */
async function resolveStep(step: Step, project: ProjectTasks, found: Found): Promise<Step> {
  if (isGroup(step)) {
    const steps: Step[] = [];
    for (const member of await expandNames(project, step.steps)) steps.push(await resolveStep(member, project, found));
    return { ...step, steps };
  }
  if (step.kind !== "call" || step.project) {
    found.others++;
    // Every selected member asks for `ui#build`, and it is to run once.
    return step.kind === "call" ? { ...step, once: true } : step;
  }
  const [entry] = await findEntries(project, step.name);
  if (entry) {
    found.requested.push({ call: step, task: entry.task(), declaresOrder: declaresOrder(entry.task(), project) });
    return step;
  }
  if (!step.optional) throw notFound(project, step);
  found.missing.push(step.name);
  return found.membership.keepsNeedsOf(step.name) ? { ...step, optional: false, ifMissing: "keep needs" } : step;
}

function declaresOrder(own: Task, { membership }: ProjectTasks): boolean {
  const { needs } = membership!.withSharedFields(own);
  return needs !== own.needs || calledNames(needs).some(namesOtherMembers);
}
