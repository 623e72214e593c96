// The same tasks in several members of a workspace, as one graph.
import type { Request } from "../../../engine/run.ts";
import { hasCode } from "../../../project/project.ts";
import type { Member, Workspace } from "../../../project/workspace/mod.ts";
import { orderMembers } from "../../../project/workspace/order.ts";
import { UserError } from "../../../tasks/errors.ts";
import { isPattern } from "../../../tasks/patterns.ts";
import { Registry } from "../../../tasks/registry.ts";
import { readSharedFields } from "../../../tasks/shared-fields.ts";
import type { Group, Step, Task } from "../../../tasks/steps.ts";
import type { Invocation } from "../../invocation.ts";
import type { XrunFlags, XrunLine } from "../flags.ts";
import { selectMembers } from "../member-selection.ts";
import { toRequest } from "../request.ts";
import { type MemberPart, partOf } from "./member-part.ts";
import { type LoadMember, schedulingFor, WorkspaceProjects } from "./projects.ts";
import { shardOfMembers } from "./shard.ts";

/** A member that is selected alone has this process and its terminal, so `loadHere` loads its code. */
export async function workspaceRequest(line: XrunLine, invocation: Invocation, loadHere: LoadMember): Promise<Request> {
  const { flags } = line;
  if (line.words.length === 0) throw new UserError("Name the task to run in the workspaces.");
  if (flags.isOn("turbo")) return (await import("./turbo.ts")).turboRequest(line, invocation);
  const { workspace, members, passesOverMissing, notices } = await selectMembers(flags, invocation);
  const projects = new WorkspaceProjects(workspace.root.folder, flags, invocation, workspace);
  projects.line = { words: line.words, rest: line.rest };
  await projects.dropOrderOf(line.words);
  const home = members.length === 1 ? await projects.open(members[0], loadHere) : undefined;
  await projects.readSharedFields();
  const mostJobs = await adoptManagerTasks(projects, members, line.words);

  const all = await inOrder(
    members.map(async (member) => partOf(member, await projects.open(member), line, passesOverMissing)),
  );
  if (passesOverMissing && !flags.isOn("if-present")) await refuseUnknownTasks(all, line, projects);
  const parts = flags.has("shard") ? shardOfMembers(all, flags) : all;
  const isGraph = parts.some(({ declaresOrder }) => declaresOrder);
  projects.labelsTasks = isGraph;
  if (isGraph) { for (const part of parts) noteRequests(part); }

  const busy = parts.filter(({ isIdle }) => !isIdle).map(({ member }) => member);
  if (!flags.isOn("parallel")) await projects.warnOfCycles(busy);
  const { warnings } = projects;
  warnings.unshift(...notices);
  if (all.length > 0 && all.every(({ isIdle }) => isIdle) && !flags.isOn("if-present")) {
    warnings.push(whyIdle(all[0].missing));
  }
  const scheduling = await schedulingFor(flags);
  const runsAtHome = home && hasCode(home.project) && parts.length > 0;
  if (runsAtHome) return { ...await homeRequest(parts[0]), scheduling, warnings };

  const jobs = Math.min(await flags.jobs("jobs") ?? scheduling.jobs ?? Infinity, mostJobs);
  const group: Group = {
    kind: "parallel",
    steps: await Promise.all(parts.map(memberStep)),
    waitsFor: waitsFor(parts, workspace, flags),
    // In a graph the limit is on tasks. Otherwise it is on members, each of which runs its own tasks as it likes.
    jobs: isGraph ? undefined : jobs,
  };
  const request = await toRequest(group, new Registry(workspace.root.folder), flags);
  if (isGraph) return { ...request, jobs, scheduling, warnings };
  return { ...request, jobs: undefined, scheduling: { ...scheduling, jobs: undefined }, warnings };
}

function whyIdle(missing: string[]): string {
  if (missing.length === 0) return "The selected workspaces have nothing to run.";
  return `No selected workspace has a task "${missing.join('" or "')}".`;
}

/** Like `Promise.all`, but the error is the first member's, whichever failed first. */
async function inOrder<T>(promises: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}

/** Members without the task are passed over, but a name that no member has at all is a slip. */
async function refuseUnknownTasks(parts: MemberPart[], line: XrunLine, projects: WorkspaceProjects): Promise<void> {
  // With no member selected, `--affected HEAD~3 test` must not pass for a run in which nothing has changed.
  const asked = parts[0]?.missing ?? line.words.slice(0, 1).filter((word) => /^\w[^\s#]*$/.test(word));
  for (const name of asked.filter((each) => parts.every(({ missing }) => missing.includes(each)))) {
    if (isPattern(name) || await projects.anyHasTask(name)) continue;
    throw new UserError(`No workspace has a task "${name}".`, "TASK_NOT_FOUND");
  }
}

/** A task that is requested with arguments, and needed too, must not run a second time without them. */
function noteRequests({ requested, opened }: MemberPart): void {
  for (const { call, task } of requested) opened.membership.requests.set(task.name, call);
}

/** A member waits for the whole of those that it depends on, unless its tasks say what they need. */
function waitsFor(parts: MemberPart[], workspace: Workspace, flags: XrunFlags): number[][] | undefined {
  if (flags.isOn("parallel") || parts.every(({ declaresOrder, isIdle }) => declaresOrder || isIdle)) return undefined;
  const dependencies = orderMembers(workspace, parts.map(({ member }) => member));
  return dependencies.map((indexes, index) => parts[index].declaresOrder ? [] : indexes);
}

async function memberStep({ member, opened, step }: MemberPart): Promise<Step> {
  const runner = { ...await toRequest(step, opened.project.registry, opened.flags), isMember: true };
  return { kind: "task", task: { ...rowFor(member, runner), cwd: member.folder } };
}

async function homeRequest({ member, opened, step }: MemberPart): Promise<Request> {
  const { registry } = opened.project;
  const request = await toRequest({ kind: "task", task: rowFor(member, step) }, registry, opened.flags);
  return { ...request, env: opened.given };
}

/** The member as reporters show it: a task by its name, around all that it runs. */
function rowFor({ id }: Member, body: Step): Task {
  return { name: id, display: { pinnedLabel: id }, body };
}

/**
 * A package manager's own list of what tasks wait for is another spelling of `members`.
 * Does nothing where the root has `members`. Gives the most tasks that may run at once.
 */
async function adoptManagerTasks(
  projects: WorkspaceProjects,
  members: Member[],
  words: string[],
): Promise<number> {
  const { rules } = await projects.workspace();
  const tasks = projects.sharedFields.taskNames.length === 0 ? rules.readTasks?.() : undefined;
  if (!tasks) return Infinity;
  const spelled = Object.fromEntries([...tasks].map(([name, { needs }]) => [name, { needs }]));
  const shared = readSharedFields(spelled);
  // The root, where it is selected, is a member like any other.
  projects.sharedFields = { ...shared, passesEdgesOn: false, fieldsFor: (_, name) => shared.fieldsFor("", name) };
  await projects.keepAmong(members);

  // xrun has one limit for a run, so the lowest of those that its tasks ask for holds for all.
  const reached = new Set(words);
  for (const name of reached) tasks.get(name)?.needs.forEach((need) => reached.add(need.replace(/^\^/, "")));
  return Math.min(...[...reached].map((name) => tasks.get(name)?.jobs ?? Infinity));
}
