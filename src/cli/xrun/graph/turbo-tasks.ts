// Turns Turborepo's tasks into xrun's. They are kept apart from each package's own, since turbo.json is only about
// scripts, and says nothing of a script that another one calls.
import type { Definitions } from "../../../project/turbo/definitions.ts";
import { globalInputs, inputsOf, outputsOf } from "../../../project/turbo/files.ts";
import type { TurboTask } from "../../../project/turbo/graph.ts";
import type { TurboRepository } from "../../../project/turbo/repository.ts";
import { variablesFinder } from "../../../project/turbo/variables.ts";
import type { Member } from "../../../project/workspace/mod.ts";
import { UserError } from "../../../tasks/errors.ts";
import { Registry } from "../../../tasks/registry.ts";
import { type Call, NOTHING, type Task } from "../../../tasks/steps.ts";
import type { Invocation } from "../../invocation.ts";
import type { XrunFlags, XrunLine } from "../flags.ts";
import { givenVariables } from "../request.ts";
import { WorkspaceProjects } from "./projects.ts";

const SCRIPTS = "npm";

interface TurboRun {
  repository: TurboRepository;
  definitions: Definitions;
  line: XrunLine;
  invocation: Invocation;
  /** The tasks that must not be restored, whatever turbo.json says. */
  uncached: Set<TurboTask>;
}

/** Gives the one call by which each task is reached. */
export async function turboCalls(tasks: TurboTask[], run: TurboRun): Promise<(task: TurboTask) => Call> {
  const { line } = run;
  const packages = await openPackages(new Set(tasks.map(({ member }) => member)), run);
  const named = line.words.map((word) => word.slice(word.indexOf("#") + 1));
  const callOf = (task: TurboTask): Call => {
    const rest = task.runs && named.includes(task.name) ? line.rest : undefined;
    return { kind: "call", name: task.name, args: [], rest, project: packages.get(task.member)!.tasks, once: true };
  };

  const fieldsOf = fieldsFinder(run);
  for (const task of tasks) {
    const { own, tasks: registry } = packages.get(task.member)!;
    const script = task.runs ? own.find(SCRIPTS)?.entries.get(task.name) : undefined;
    if (task.runs && !script) throw new UserError(`The option --turbo runs scripts, but "npm" is off for ${task.id}.`);
    const read = (): Task => {
      const base = script?.task() ?? { name: task.name, body: NOTHING, isPlaceholder: true };
      const needs = task.needs.length > 0 ? { kind: "parallel" as const, steps: task.needs.map(callOf) } : undefined;
      return { ...base, needs, ...fieldsOf(task) };
    };
    registry.add(SCRIPTS, task.name, read, { script: script?.script });
  }
  return callOf;
}

async function openPackages(
  members: Set<Member>,
  { repository: { workspace }, line, invocation }: TurboRun,
): Promise<Map<Member, { own: Registry; tasks: Registry }>> {
  const projects = new WorkspaceProjects(workspace.root.folder, line.flags, invocation, workspace);
  projects.startsInMembers = true;
  const leaveCodeUnloaded = () => Promise.resolve();
  const opened = [...members].map(async (member) => {
    const { project, membership } = await projects.open(member, leaveCodeUnloaded);
    const tasks = new Registry(member.folder);
    tasks.membership = membership;
    return [member, { own: project.registry, tasks }] as const;
  });
  return new Map(await Promise.all(opened));
}

function fieldsFinder(
  { repository, definitions, line: { flags }, invocation, uncached }: TurboRun,
): (task: TurboTask) => Partial<Task> {
  const root = repository.workspace.root.folder;
  const sharedFiles = globalInputs(repository);
  const variablesOf = variablesFinder(
    repository.globals,
    invocation.env,
    Object.keys(givenVariables(flags, invocation)),
  );
  const given = givenFields(flags);
  return (task) => {
    const { cache, persistent, outputLogs } = task.definition;
    const { counted, withheld } = variablesOf(task);
    const keySources = { files: [...sharedFiles, ...inputsOf(task, definitions, root)], variables: counted };
    if (!task.runs) return { keySources };
    const isCached = cache && !persistent && !uncached.has(task);
    return {
      ...given,
      keySources,
      ...isCached && { cache: { portable: true }, outputs: outputsOf(task, root) },
      withholds: withheld.length > 0 ? withheld : undefined,
      printsOnlyErrors: outputLogs === "errors-only",
      display: {
        ...given.display,
        forever: persistent,
        hidden: outputLogs === "none" || outputLogs === "hash-only",
        replays: outputLogs === "full" ? undefined : false,
      },
    };
  };
}

function givenFields(flags: XrunFlags): Pick<Task, "retry" | "timeout" | "display"> {
  const tries = flags.integer("retry");
  return {
    retry: tries === undefined ? undefined : { tries, delay: 0 },
    timeout: flags.duration("timeout"),
    display: { keepOutput: flags.isOn("keep-output"), outputLength: flags.integer("output-length") },
  };
}
