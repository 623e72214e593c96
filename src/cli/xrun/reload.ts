// Under `--watch`, a change to the project's own definition starts xrun afresh: no runtime can unload a module.
// The first process then stays as the parent of each later one, which asks for its successor by an exit code.
import path from "node:path";
import { now } from "../../host/clock.ts";
import { logImports } from "../../host/loaded-files.ts";
import { processEnv } from "../../host/mod.ts";
import { print } from "../../output/terminal.ts";
import { showPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import type { Program } from "../../run/program.ts";
import { messageOf } from "../../tasks/errors.ts";
import type { DefinitionCheck } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { DefinitionWatch } from "./definition-watch.ts";
import { parseXrunLine } from "./flags.ts";
import { selfStep } from "./nested.ts";
import { workingFolder } from "./request.ts";

const RELOAD = 75;
/** The change came while tasks were running, so one of them may have made it. */
const RELOAD_DURING_RUN = 76;
const PARENT_VARIABLE = "XRUN_WATCH_PARENT";
/** So many processes in a row, each ended by a change during its run and after about the same time, are a loop. */
const LOOP_LAPS = 8;
const JITTER = 1000;

/** What a process is told by the first one. */
interface Handover {
  /** The folder of the project or its workspace, in case it no longer opens. */
  root: string;
  /** For so many milliseconds after its start, a change during a run is the tasks' own. */
  loopWindow: number;
}

type Work = (project: Project, whenLoaded: () => Promise<DefinitionCheck>) => Promise<number>;

/** `work` loads the project's code and runs. It returns only on a signal, on an error, or for a reload. */
export async function withReload(
  argv: string[],
  open: () => Promise<Project>,
  work: Work,
  invocation: Invocation,
  program: Program,
): Promise<number> {
  const handover = takeHandover();
  // As it is before the task file or `--env-file` has added to it.
  const original = { ...invocation, env: { ...invocation.env } };
  const { flags } = parseXrunLine(argv);
  const envFiles = flags.all("env-file").map((file) => path.resolve(workingFolder(flags, invocation), file));
  const say = (message: string) => print(program.terminal, "stderr", `xrun: ${message}\n`);

  const reload = new AbortController();
  const changed = new Promise((resolve) => reload.signal.addEventListener("abort", resolve));
  let isLoaded = false;
  const definition: DefinitionWatch = new DefinitionWatch((file) => {
    const isDuringRun = isLoaded && !definition.isIdle;
    const restOfWindow = (handover?.loopWindow ?? 0) - now();
    if (!isDuringRun || restOfWindow <= 0) return reload.abort({ file, isDuringRun });
    const message = `no reload for ${showPath(file)}, which every run changes. A later edit counts.`;
    setTimeout(say, restOfWindow, message).unref();
  }, say);

  let project: Project | undefined;
  const watchDefinition = async () => {
    definition.addFiles(envFiles);
    if (project) await definition.addProject(project);
  };
  try {
    logImports();
    program.cancel = reload.signal;
    project = await open();
    const code = await work(project, async () => {
      await watchDefinition();
      isLoaded = true;
      return definition;
    });
    if (program.signal || (!reload.signal.aborted && !handover)) {
      definition.close();
      return code;
    }
  } catch (error) {
    if (!handover) {
      definition.close();
      throw error;
    }
    await program.complain([{ message: messageOf(error), code: 1, error }]);
  }

  if (!reload.signal.aborted) {
    // A definition that is broken now may be mended by the next save.
    isLoaded = false;
    await watchDefinition();
    definition.addEveryModuleIn(project ? topFolderOf(project) : handover!.root);
    await changed;
  }
  definition.close();
  const { file, isDuringRun } = reload.signal.reason as { file: string; isDuringRun: boolean };
  say(`${showPath(file)} changed, so the tasks are read again`);
  program.cancel = undefined;
  if (handover) return isDuringRun ? RELOAD_DURING_RUN : RELOAD;
  return runSuccessors(argv, topFolderOf(project!), original, program);
}

function topFolderOf({ root, registry }: Project): string {
  return registry.membership?.workspaceRoot ?? root;
}

/** Undefined in the first process. */
function takeHandover(): Handover | undefined {
  const text = processEnv[PARENT_VARIABLE];
  delete processEnv[PARENT_VARIABLE];
  const prefix = `${process.ppid} `;
  return text?.startsWith(prefix) ? JSON.parse(text.slice(prefix.length)) : undefined;
}

async function runSuccessors(argv: string[], root: string, invocation: Invocation, program: Program): Promise<number> {
  let lifetimes: number[] = [];
  for (;;) {
    const handover: Handover = { root, loopWindow: loopWindowAfter(lifetimes) };
    const env = { ...invocation.env, [PARENT_VARIABLE]: `${process.pid} ${JSON.stringify(handover)}` };
    const startedAt = now();
    const code = await program.runSuccessor({ ...selfStep(argv, invocation), cleanEnv: true, env }, invocation.cwd);
    if (code !== RELOAD && code !== RELOAD_DURING_RUN) return code;
    lifetimes = code === RELOAD ? [] : [...lifetimes, now() - startedAt].slice(-LOOP_LAPS);
  }
}

function loopWindowAfter(lifetimes: number[]): number {
  if (lifetimes.length < LOOP_LAPS) return 0;
  const longest = Math.max(...lifetimes);
  const tolerance = Math.max(JITTER, longest / 4);
  return longest - Math.min(...lifetimes) <= tolerance ? longest + tolerance : 0;
}
