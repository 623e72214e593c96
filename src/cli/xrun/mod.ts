// The `xrun` front door.
import { processEnv } from "../../host/mod.ts";
import { assignEnv } from "../../process/search-path.ts";
import { hasCode, type Project } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Invocation } from "../invocation.ts";
import type { Presentation, Program } from "../../run/program.ts";
import { OUTPUTS, parseXrunLine, type XrunFlags, type XrunLine } from "./flags.ts";
import { selectsMembers } from "./member-flags.ts";
import { givenVariables, openProject, ownVariables, type Request, toRequest } from "./request.ts";
import { selectSteps } from "./selection.ts";

const NEED_NO_PROJECT = ["version", "options", "completions", "complete", "init"] as const;

/** Resolves with the exit code. */
export async function xrunDoor(argv: string[], invocation: Invocation, program: Program): Promise<number> {
  const line = parseXrunLine(argv);
  const { flags } = line;
  if (NEED_NO_PROJECT.some((name) => flags.has(name)) || flags.text("help") === "") {
    return (await import("./about.ts")).answerAlone(flags, invocation, program);
  }
  const watches = () => flags.isOn("watch") && !flags.isOn("dry-run");
  const work = (project: Project, whenLoaded?: () => Promise<void>) =>
    runProject(line, project, invocation, program, whenLoaded);
  // A watch opens the project itself, to outlast a broken one, unless it was package.json that asked for the watch.
  const opened = watches() ? undefined : await openProject(flags, invocation);
  if (opened && !watches()) return work(opened);
  const open = async () => opened ?? await openProject(flags, invocation);
  return (await import("./reload.ts")).withReload(argv, open, work, invocation, program);
}

async function runProject(
  line: XrunLine,
  project: Project,
  invocation: Invocation,
  program: Program,
  whenLoaded?: () => Promise<void>,
): Promise<number> {
  const { flags } = line;
  const given = givenVariables(flags, invocation);
  const presentation = presentationOf(flags);
  assignEnv(processEnv, given);

  const inWorkspaces = selectsMembers(flags);
  const request = inWorkspaces
    ? await requestForWorkspaces(line, project, invocation)
    : await requestForProject(line, project, invocation, program, presentation);
  if (typeof request === "number") return request;
  if (!inWorkspaces && Object.keys(given).length > 0) request.env = given;

  if (flags.isOn("dry-run")) return (await import("./dry-run.ts")).printPlan(request, program, presentation);
  await whenLoaded?.();
  return program.run({ ...request, watch: flags.isOn("watch") ? {} : undefined }, presentation);
}

async function requestForWorkspaces(line: XrunLine, { root }: Project, invocation: Invocation): Promise<Request> {
  if (line.words.length === 0) throw new UserError("Name the task to run in the workspaces.");
  // Each member gets a PATH of its own.
  const { PATH: _, ...variables } = ownVariables(line.flags, root, processEnv);
  assignEnv(processEnv, variables);
  return await (await import("./workspaces.ts")).workspacesRequest(line, invocation);
}

/** An exit code, where the line only asks about the project's tasks. */
async function requestForProject(
  line: XrunLine,
  project: Project,
  invocation: Invocation,
  program: Program,
  presentation: Presentation,
): Promise<Request | number> {
  const { flags } = line;
  const { registry } = project;
  assignEnv(processEnv, ownVariables(flags, project.root, processEnv));
  if (project.root !== invocation.cwd) process.chdir(project.root);
  if (hasCode(project)) {
    const { loadForCommandLine } = await import("../../library/shared.ts");
    const keepsStdout = presentation.output === "json" || flags.has("list") || flags.has("ns");
    const fail = (error: Error) => program.fail(error);
    presentation.followsProcess = true;
    presentation.tracer = await loadForCommandLine(project, keepsStdout, { fail, line });
  }
  project.finish();

  if (line.words.length === 0 || flags.has("list") || flags.has("ns") || flags.has("help")) {
    const choice = await (await import("./about.ts")).answerAboutTasks(line, project, program);
    if (typeof choice === "number") return choice;
    line.words = choice;
  }
  const asNpm = line.words[0] === "run" &&
    await (await import("../doors/npm.ts")).stepAsNpm(line, registry, invocation);
  return toRequest(asNpm || await selectSteps(line, registry), registry, flags, registry.settings.stopOnError);
}

function presentationOf(flags: XrunFlags): Presentation {
  const quiet = flags.isOn("quiet");
  return {
    output: flags.choice("output", OUTPUTS) ?? (quiet ? "raw" : undefined),
    level: flags.isOn("verbose") ? "verbose" : quiet ? "quiet" : "normal",
    timings: flags.isOn("timings"),
    inline: flags.isOn("inline", true),
    force: flags.isOn("force"),
  };
}
