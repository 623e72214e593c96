// `--workspace` and `--workspaces`: the same tasks in each member, after the members that it depends on.
import { hasCode } from "../../project/project.ts";
import type { Member } from "../../project/workspace/mod.ts";
import { orderMembers } from "../../project/workspace/order.ts";
import { codeOf, messageOf, UserError } from "../../tasks/errors.ts";
import { expandPatterns, findEntries, notFound } from "../../tasks/lookup.ts";
import { Registry } from "../../tasks/registry.ts";
import type { Step } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { cpuCount, Flags } from "../flags.ts";
import type { FlagName, XrunFlags, XrunLine } from "./flags.ts";
import { selectMembers } from "./member-selection.ts";
import { selfStep } from "./nested.ts";
import { givenVariables, openProject, ownVariables, type Request, toRequest } from "./request.ts";
import { selectSteps } from "./selection.ts";

/** The options that are about each member's own run. */
const FOR_MEMBERS = [
  ...["serial", "concurrent", "soe", "race", "retry", "timeout", "kill-signal", "kill-timeout", "private", "npm"],
  ...["nmbin", "if-present", "ignore-scripts", "script-shell", "quiet", "verbose", "force", "inline", "env"],
  ...["keep-output", "output-length"],
] as FlagName[];

export async function workspacesRequest(line: XrunLine, invocation: Invocation): Promise<Request> {
  const { flags } = line;
  const { workspace, members } = await selectMembers(flags, invocation);
  const waitsFor = orderMembers(workspace, members);

  const steps: Step[] = [];
  const given = givenVariables(flags, invocation);
  const inner = { ...invocation, env: { ...invocation.env, ...given } as Invocation["env"] };
  for (const member of members) {
    const body = await memberStep(member, line, inner, workspace.root, given);
    steps.push({
      kind: "task",
      task: { name: member.name, cwd: member.folder, display: { pinnedLabel: member.name }, body },
    });
  }
  const jobs = await flags.jobs("jobs") ?? await cpuCount();
  const request = await toRequest(
    { kind: "parallel", steps, waitsFor, jobs },
    new Registry(workspace.root.folder),
    flags,
  );
  return { ...request, jobs: undefined };
}

async function memberStep(
  member: Member,
  line: XrunLine,
  invocation: Invocation,
  root: Member,
  given: Request["env"],
): Promise<Step> {
  const flags: XrunFlags = new Flags();
  for (const [name, values] of line.flags.values) if (FOR_MEMBERS.includes(name)) flags.values.set(name, values);
  flags.add("cwd", member.folder);
  const forMember = [...flags.values];
  const project = await openProject(flags, invocation, root.folder);
  // Each task file gets a process of its own: they all load into the one library.
  if (hasCode(project)) {
    const argv = forMember.flatMap(([name, values]) => values.map((value) => `--${name}=${value}`));
    const own = ["--workspaces=false", ...argv, ...line.words, ...line.rest ? ["--", ...line.rest] : []];
    return { ...selfStep(own, invocation), cwd: invocation.cwd };
  }
  project.finish();
  const step = await selectSteps({ ...line, flags }, project.registry);
  await requireTasks(step, project.registry).catch((error) => {
    if (codeOf(error) !== "TASK_NOT_FOUND") throw error;
    throw new UserError(`In workspace "${member.name}": ${messageOf(error)} Add --if-present to skip it.`);
  });
  const request = await toRequest(step, project.registry, flags);
  return { ...request, env: { ...given, ...ownVariables(flags, member.folder, invocation.env) } };
}

/** The engine checks this too, but cannot say whose task is missing. */
async function requireTasks(step: Step, registry: Registry): Promise<void> {
  if (step.kind === "series" || step.kind === "parallel") {
    for (const member of await expandPatterns(registry, step.steps)) await requireTasks(member, registry);
  } else if (step.kind === "call" && !step.optional && (await findEntries(registry, step.name)).length === 0) {
    throw notFound(registry, step);
  }
}
