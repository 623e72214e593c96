// Under `--watch`, a change to the project's own definition starts xrun afresh: no runtime can unload a module.
// The first process then stays as the parent of each later one, which asks for its successor by an exit code.
import path from "node:path";
import { watchFiles } from "../../engine/watch/changes.ts";
import { hashFile } from "../../engine/freshness/files.ts";
import { processEnv } from "../../host/mod.ts";
import { print } from "../../output/terminal.ts";
import { DENO_CONFIGS } from "../../project/deno-config.ts";
import { isInside, showPath, statOf } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { messageOf } from "../../tasks/errors.ts";
import { Registry } from "../../tasks/registry.ts";
import type { Invocation } from "../invocation.ts";
import type { Program } from "../../run/program.ts";
import { parseXrunLine } from "./flags.ts";
import { selfStep } from "./nested.ts";
import { workingFolder } from "./request.ts";

const RELOAD = 75;
const PARENT_VARIABLE = "XRUN_WATCH_PARENT";
/** Lets an editor finish its save, and is over before the watch would run the old tasks again. */
const SETTLE = 60;

/** `work` loads the project's code and runs. It returns only on a signal, on an error, or for a reload. */
export async function withReload(
  argv: string[],
  open: () => Promise<Project>,
  work: (project: Project, whenLoaded: () => Promise<void>) => Promise<number>,
  invocation: Invocation,
  program: Program,
): Promise<number> {
  const isSuccessor = processEnv[PARENT_VARIABLE]?.startsWith(`${process.ppid} `);
  const known: string[] = isSuccessor ? JSON.parse(processEnv[PARENT_VARIABLE]!.replace(/^\d+/, "")) : [];
  delete processEnv[PARENT_VARIABLE];
  // As it is before the task file or `--env-file` has added to it.
  const fresh = { ...invocation, env: { ...invocation.env } };
  const { flags } = parseXrunLine(argv);
  const envFiles = flags.all("env-file").map((file) => path.resolve(workingFolder(flags, invocation), file));
  const files = new Set([...known, ...envFiles]);
  let project: Project | undefined;
  let changed: Promise<string> | undefined;
  const startWatching = () => {
    if (project) definitionFiles(project).forEach((file) => files.add(file));
    return changed = watchOnce(files, project?.registry, program);
  };

  const reload = new AbortController();
  try {
    program.cancel = reload.signal;
    const code = await work(project = await open(), () => {
      startWatching().then(() => reload.abort());
      return Promise.resolve();
    });
    if (program.signal || (!reload.signal.aborted && !isSuccessor)) return code;
  } catch (error) {
    if (!isSuccessor) throw error;
    await program.complain([{ message: messageOf(error), code: 1, error }]);
  }
  // A definition that is broken now may be mended by the next save.
  const file = await (changed ?? startWatching());
  print(program.terminal, "stderr", `xrun: ${showPath(file)} changed, so the tasks are read again\n`);
  program.cancel = undefined;
  return isSuccessor ? RELOAD : runSuccessors(argv, [...files], fresh, program);
}

function definitionFiles({ registry, packageFolder, denoFolder, taskFile }: Project): string[] {
  const configs = [
    packageFolder && path.join(packageFolder, "package.json"),
    ...DENO_CONFIGS.map((name) => denoFolder && path.join(denoFolder, name)),
  ];
  return [...registry.sources, taskFile, ...configs].filter((file) => file !== undefined);
}

/** Resolves with the first file whose contents change. A task may well write package.json again as it was. */
function watchOnce(files: Set<string>, registry: Registry | undefined, program: Program): Promise<string> {
  const folders = [...files].map((file) => path.dirname(file));
  // Its files are loaded only when a run reaches them.
  const taskDir = registry?.settings.taskDir && path.resolve(registry.root, registry.settings.taskDir);
  const wants = (file: string, isFolder: boolean) =>
    taskDir && isInside(taskDir, file) || (!isFolder && files.has(file));
  const hashes = new Map([...files].map((file) => [file, hashOf(file)]));
  const warn = (message: string) => print(program.terminal, "stderr", `xrun: ${message}\n`);

  let unwatch: () => void;
  return new Promise<string>((resolve) => {
    const check = (file: string) =>
      (files.has(file) || registry?.sources.has(file)) && hashOf(file) !== hashes.get(file) && resolve(file);
    const watched = { folders: taskDir ? [...folders, taskDir] : folders, wants };
    unwatch = watchFiles(watched, ({ file }) => setTimeout(check, SETTLE, file), warn);
    // One may have been saved between being read and being watched.
    const missed = [...files].find(wasJustSaved);
    if (missed) resolve(missed);
  }).finally(() => unwatch());
}

/** A time in the future is another machine's. */
function wasJustSaved(file: string): boolean {
  const time = statOf(file)?.ctimeMs ?? 0;
  return time > performance.timeOrigin && time <= Date.now();
}

function hashOf(file: string): string | undefined {
  try {
    return hashFile(file, { mode: 0 });
  } catch {
    return undefined;
  }
}

async function runSuccessors(
  argv: string[],
  files: string[],
  invocation: Invocation,
  program: Program,
): Promise<number> {
  const env = { ...invocation.env, [PARENT_VARIABLE]: `${process.pid} ${JSON.stringify(files)}` };
  const step = { ...selfStep(argv, invocation), cleanEnv: true, env };
  // The successor keeps its own time for its commands, and must not be killed while it waits for them.
  const request = { kind: "runner" as const, step, project: new Registry(invocation.cwd), killTimeout: Infinity };
  for (;;) {
    const code = await program.run(request, { output: "raw", level: "quiet", mistakesOnly: true });
    if (code !== RELOAD) return code;
  }
}
