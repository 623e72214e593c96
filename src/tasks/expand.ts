// Names that stand for other calls: patterns, `^build` and `ui#build`.
import { UserError } from "./errors.ts";
import { findEntries } from "./lookup.ts";
import { isExclusion, isPattern, nameMatcher, overlapFilter } from "./patterns.ts";
import { isHidden } from "./registry.ts";
import { type Call, fullName, type ProjectTasks, type Step } from "./steps.ts";

/** Whether `expandNames` could change the step. Most names are plain, and this costs them no promise. */
export function mayExpand(step: Step): step is Call {
  return step.kind === "call" && !step.project && (isPattern(step.name) || namesOtherMembers(step.name));
}

export function namesOtherMembers(name: string): boolean {
  return name.startsWith("^") || name.includes("#");
}

/** The names that a step calls by itself or through its groups, before they are expanded. */
export function calledNames(step: Step | undefined): string[] {
  if (step?.kind === "series" || step?.kind === "parallel") return step.steps.flatMap(calledNames);
  return step?.kind === "call" ? [step.name] : [];
}

/** Gives the same array where nothing changes. A task that really has such a name wins. */
export async function expandNames(project: ProjectTasks, steps: Step[]): Promise<Step[]> {
  const replacements = new Map<Step, Call[]>();
  const patterns = new Set<Call>();
  for (const call of steps.filter(mayExpand)) {
    if ((await findEntries(project, call.name, call.from)).length > 0) continue;
    const inMembers = await callsInMembers(project, call);
    if (inMembers) replacements.set(call, inMembers);
    else if (isPattern(call.name)) patterns.add(call);
  }
  const matched = patterns.size > 0 ? await expandPatterns(project, steps, patterns) : steps;
  return replacements.size > 0 ? matched.flatMap((step): Step[] => replacements.get(step) ?? [step]) : matched;
}

/** Undefined where the name means no other member. */
async function callsInMembers({ membership }: ProjectTasks, call: Call): Promise<Call[] | undefined> {
  if (!membership) return undefined;
  if (call.name.startsWith("^")) {
    const name = call.name.slice(1);
    const dependencies = await membership.dependencies();
    return dependencies.map((project) => ({ ...call, name, project, from: undefined, ifMissing: "pass on" }));
  }
  const mark = call.name.indexOf("#");
  const project = mark > 0 ? await membership.member(call.name.slice(0, mark)) : undefined;
  if (!project) return undefined;
  const inMember: Call = { ...call, name: call.name.slice(mark + 1), from: undefined, ifMissing: undefined };
  const matches = await expandNames(project, [inMember]) as Call[];
  return matches.map((match) => ({ project, ...match }));
}

/** Replaces each pattern by its matches. One like `!lint:fix` takes matches away. */
async function expandPatterns(project: ProjectTasks, steps: Step[], patterns: Set<Call>): Promise<Step[]> {
  const exclusions = [...patterns].filter(({ name }) => isExclusion(name));
  if (exclusions.length === steps.length) {
    throw new UserError(`"${exclusions[0].name}" only takes tasks away. Name those to take it from, as in '**'.`);
  }
  const excluded = await Promise.all(exclusions.map(({ name }) => nameMatcher(name.slice(1))));
  const isNew = overlapFilter();
  const expanded: Step[] = [];
  for (const step of steps) {
    if (step.kind !== "call" || step.project) {
      expanded.push(step);
      continue;
    }
    if (exclusions.includes(step)) continue;
    const names = patterns.has(step) ? await matchingNames(project, step) : [step.name];
    for (const name of names) {
      if (excluded.some((matches) => matches(name))) continue;
      if (!isNew(JSON.stringify([name, step.args]), step.name)) continue;
      expanded.push(name === step.name ? step : { ...step, name });
    }
  }
  return expanded;
}

async function matchingNames(project: ProjectTasks, { name: pattern, from, optional }: Call): Promise<string[]> {
  const matches = await nameMatcher(pattern);
  const folder = /^(.+)\//.exec(pattern)?.[1];
  if (folder) await project.find(folder)?.fill?.();
  const visible = project.entries.filter((entry) => !isHidden(entry));
  const own = visible.filter((entry) => entry.namespace === from && matches(entry.name));
  const names = own.length > 0
    ? own.map((entry) => entry.name)
    : visible.flatMap((entry) => (folder ? [entry.name, fullName(entry)] : [entry.name]).find(matches) ?? []);
  if (names.length === 0 && !optional) throw new UserError(`No task matches "${pattern}".`, "TASK_NOT_FOUND");
  return [...new Set(names)];
}
