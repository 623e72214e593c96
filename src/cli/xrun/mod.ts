// The `xrun` front door.
import { DEFAULT_MODES, parseCacheModes } from "../../cache/modes.ts";
import type { Request } from "../../engine/run.ts";
import { type Host, processEnv, runtime } from "../../host/mod.ts";
import { assignEnv } from "../../process/search-path.ts";
import { hasCode, type Project } from "../../project/project.ts";
import type { Presentation, Program } from "../../run/program.ts";
import { UserError } from "../../tasks/errors.ts";
import type { DefinitionCheck } from "../../tasks/steps.ts";
import { createInliner } from "../inliner.ts";
import type { CodeLoader, Invocation } from "../invocation.ts";
import { addInheritedOptions, OUTPUTS, parseXrunLine, selectsMembers, type XrunFlags, type XrunLine } from "./flags.ts";
import { joinWorkspace } from "./graph/join.ts";
import { givenVariables, openProject, ownVariables, toRequest } from "./request.ts";
import { selectSteps } from "./selection.ts";

const NEED_NO_PROJECT = ["version", "options", "completions", "complete", "init"] as const;

/** One command line, and what it runs in. */
interface Call {
  line: XrunLine;
  invocation: Invocation;
  program: Program;
  loadCode: CodeLoader;
}

/** Resolves with the exit code. */
export async function xrunDoor(
  argv: string[],
  invocation: Invocation,
  program: Program,
  loadHere: CodeLoader,
): Promise<number> {
  const loadCode: CodeLoader = async (project, options) => {
    if (!project.needsNode || runtime === "node") return await loadHere(project, options);
    return await (await import("./runtime.ts")).continueOnNode(argv, invocation, program);
  };
  const line = parseXrunLine(argv);
  const { flags } = line;
  if (NEED_NO_PROJECT.some((name) => flags.has(name)) || flags.text("help") === "") {
    return (await import("./about.ts")).answerAlone(flags, invocation, program, loadCode);
  }
  const watches = () => flags.isOn("watch") && !onlyPlans(flags);
  const work = (project: Project, whenLoaded?: () => Promise<DefinitionCheck>) =>
    runProject(project, { line, invocation, program, loadCode }, whenLoaded);
  // A watch opens the project itself, to outlast a broken one, unless it was package.json that asked for the watch.
  const opened = watches() ? undefined : await openProject(flags, invocation);
  if (opened && !watches()) return work(opened);
  const open = async () => opened ?? await openProject(flags, invocation);
  return (await import("./reload.ts")).withReload(argv, open, work, invocation, program);
}

function onlyPlans(flags: XrunFlags): boolean {
  return flags.isOn("dry-run") || flags.isOn("graph");
}

async function runProject(project: Project, call: Call, whenLoaded?: () => Promise<DefinitionCheck>): Promise<number> {
  const { line, invocation, program } = call;
  const flags = addInheritedOptions(line.flags, invocation.env);
  const presentation = presentationOf(flags, program.host);
  const request = selectsMembers(flags)
    ? await requestForMembers(call, presentation)
    : await requestForProject(project, call, presentation);
  if (typeof request === "number") return request;

  if (onlyPlans(flags)) return (await import("./plan/mod.ts")).printPlan(request, flags, program, presentation);
  const definition = await whenLoaded?.();
  return program.run({ ...request, watch: flags.isOn("watch") ? { definition } : undefined }, presentation);
}

async function requestForMembers(call: Call, presentation: Presentation): Promise<Request> {
  const { line, invocation } = call;
  const { workspaceRequest } = await import("./graph/request.ts");
  // Each member gets a PATH of its own.
  const { PATH: _, ...variables } = ownVariables(line.flags, invocation.cwd, processEnv);
  assignEnv(processEnv, { ...givenVariables(line.flags, invocation), ...variables });
  return workspaceRequest(line, invocation, (project, env) => {
    assignEnv(processEnv, env);
    return enterProject(project, call, presentation);
  });
}

/** An exit code, where the line only asks about the project's tasks. */
async function requestForProject(project: Project, call: Call, presentation: Presentation): Promise<Request | number> {
  const { line, invocation, program } = call;
  const { flags } = line;
  const { registry } = project;
  const given = givenVariables(flags, invocation);
  assignEnv(processEnv, given);
  assignEnv(processEnv, ownVariables(flags, project.root, processEnv));
  await enterProject(project, call, presentation);
  project.finish();
  await project.addSharedScripts?.(line.words);

  if (line.words.length === 0 || flags.has("list") || flags.has("ns") || flags.has("help")) {
    const choice = await (await import("./about.ts")).answerAboutTasks(line, project, program);
    if (typeof choice === "number") return choice;
    line.words = choice;
  }
  const inWorkspace = await joinWorkspace(project, line, invocation);
  const asNpm = line.words[0] === "run" &&
    await (await import("../doors/managers.ts")).stepAsNpm(line, registry, invocation);
  let step = asNpm || await selectSteps(line, registry);
  if (flags.has("shard")) step = await (await import("./graph/shard.ts")).shardOfProject(step, registry, flags);
  return { ...await toRequest(step, registry, flags), ...inWorkspace, env: given };
}

/** Makes this process the project's own: its folder, and its code. */
async function enterProject(project: Project, call: Call, presentation: Presentation): Promise<void> {
  const { line, invocation, program, loadCode } = call;
  const { flags } = line;
  if (project.root !== invocation.cwd) process.chdir(project.root);
  if (!hasCode(project)) return;
  const printsData = ["list", "ns", "json", "graph"] as const;
  const keepsStdout = presentation.output === "json" || printsData.some((name) => flags.has(name));
  presentation.followsProcess = true;
  presentation.tracer = await loadCode(project, { keepsStdout, line, fail: (error) => program.fail(error) });
}

/** What the options say of the whole process, as against one runner in it. */
export function presentationOf(flags: XrunFlags, host: Host): Presentation {
  return {
    output: flags.choice("output", OUTPUTS) ?? (flags.isOn("quiet") ? "raw" : undefined),
    level: logLevelOf(flags),
    timings: flags.isOn("timings"),
    inline: flags.isOn("inline", true) ? createInliner(host) : undefined,
    force: flags.isOn("force"),
    cache: cacheSettingsOf(flags),
  };
}

function cacheSettingsOf(flags: XrunFlags): Presentation["cache"] {
  const folder = flags.text("cache-dir");
  if (folder === "") throw new UserError("The option --cache-dir takes a folder, not an empty text.");
  const given = flags.text("cache");
  const savesNothing = flags.isOn("no-cache");
  if (given === undefined && !savesNothing) return { folder };
  const modes = parseCacheModes(given ?? DEFAULT_MODES);
  if (savesNothing) { for (const access of Object.values(modes)) access.write = false; }
  return { folder, modes };
}

function logLevelOf(flags: XrunFlags): Presentation["level"] {
  if (flags.isOn("verbose")) return "verbose";
  return flags.isOn("quiet") ? "quiet" : "normal";
}
