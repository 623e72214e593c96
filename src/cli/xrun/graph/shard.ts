// `--shard I/N`: every machine sorts the same requested tasks, and takes every Nth, so that none has to ask another.
import { UserError } from "../../../tasks/errors.ts";
import { expandNames } from "../../../tasks/expand.ts";
import { findEntries } from "../../../tasks/lookup.ts";
import { isGroup } from "../../../tasks/normalize.ts";
import { NOTHING, type ProjectTasks, type Step } from "../../../tasks/steps.ts";
import type { XrunFlags } from "../flags.ts";
import type { MemberPart } from "./member-part.ts";

/** What one machine runs whole. */
interface Unit {
  step: Step;
  /** The same on every machine. */
  sortKey: string;
}

export async function shardOfProject(step: Step, project: ProjectTasks, flags: XrunFlags): Promise<Step> {
  const group = isGroup(step) ? step : { ...NOTHING, steps: [step] };
  const steps = await expandNames(project, group.steps);
  const units: Unit[] = [];
  for (const each of steps) {
    const isAbsent = each.kind === "call" && each.optional &&
      (await findEntries(each.project ?? project, each.name)).length === 0;
    if (!isAbsent) units.push({ step: each, sortKey: nameOf(each) });
  }
  const own = ownSteps(units, flags);
  return { ...group, steps: steps.filter((each) => own.has(each)) };
}

/** A member's tasks in series stay together, since each may count on the one before. */
export function shardOfMembers(parts: MemberPart[], flags: XrunFlags): MemberPart[] {
  const own = ownSteps(parts.flatMap(unitsOf), flags);
  return parts.flatMap((part) => {
    const steps = unitsOf(part).map(({ step }) => step).filter((step) => own.has(step));
    if (steps.length === 0) return [];
    if (part.step.kind !== "parallel") return [part];
    const requested = part.requested.filter(({ call }) => steps.some((step) => holds(step, call)));
    return [{ ...part, step: { ...part.step, steps }, requested }];
  });
}

function unitsOf({ member, step, missing, isIdle }: MemberPart): Unit[] {
  if (isIdle) return [];
  const steps = step.kind === "parallel" ? step.steps : [step];
  const present = steps.filter((each) => each.kind !== "call" || !missing.includes(each.name));
  // By task first, so that each machine gets its share of each kind of work.
  return present.map((each) => ({ step: each, sortKey: `${nameOf(each)}\0${member.id}` }));
}

function holds(step: Step, inner: Step): boolean {
  return step === inner || (isGroup(step) && step.steps.some((member) => holds(member, inner)));
}

function nameOf(step: Step): string {
  return step.kind === "call" ? `${step.name}\0${step.project?.membership?.id ?? ""}` : "";
}

export function ownSteps(units: Unit[], flags: XrunFlags): Set<Step> {
  const { index, count } = readShard(flags.text("shard")!);
  // Not by locale, which may differ between the machines.
  const sorted = units.toSorted((a, b) => Number(a.sortKey > b.sortKey) - Number(a.sortKey < b.sortKey));
  return new Set(sorted.filter((_, position) => position % count === index - 1).map(({ step }) => step));
}

function readShard(text: string): { index: number; count: number } {
  const [index, count] = /^\d+\/\d+$/.test(text) ? text.split("/").map(Number) : [];
  if (index >= 1 && index <= count) return { index, count };
  throw new UserError(`The option --shard takes I/N, where I is from 1 to N, such as 2/4, not "${text}".`);
}
