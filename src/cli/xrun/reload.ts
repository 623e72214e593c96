// Under `--watch`, a change to the project's own definition starts xrun afresh: no runtime can unload a module.
// The first process then stays as the parent of each later one, which asks for its successor by an exit code.
import path from "node:path";
import { watchFiles } from "../../engine/watch/changes.ts";
import { processEnv } from "../../host/mod.ts";
import { print } from "../../output/terminal.ts";
import { DENO_CONFIGS } from "../../project/deno-tasks.ts";
import type { Project } from "../../project/project.ts";
import { showPath, statOf } from "../../project/text.ts";
import { messageOf } from "../../tasks/errors.ts";
import { Registry } from "../../tasks/registry.ts";
import type { Doorway } from "../door.ts";
import type { Program } from "../program.ts";
import { selfStep } from "./nested.ts";

const RELOAD = 75;
const PARENT_VARIABLE = "XRUN_WATCH_PARENT";
/** Lets an editor finish its save. */
const SETTLE = 100;

/** `work` loads the project's code and runs. It returns only on a signal, on an error, or for a reload. */
export async function withReload(
  argv: string[],
  open: () => Promise<Project>,
  work: (project: Project, whenLoaded: () => Promise<void>) => Promise<number>,
  doorway: Doorway,
  program: Program,
): Promise<number> {
  const isSuccessor = processEnv[PARENT_VARIABLE]?.startsWith(`${process.ppid} `);
  const known: string[] = isSuccessor ? JSON.parse(processEnv[PARENT_VARIABLE]!.replace(/^\d+/, "")) : [];
  delete processEnv[PARENT_VARIABLE];
  const files = new Set(known);
  let project: Project | undefined;
  let changed: Promise<string> | undefined;
  const startWatching = async () => {
    if (project) definitionFiles(project).forEach((file) => files.add(file));
    const watch = await watchOnce(files, program);
    changed = watch.changed;
  };

  const reload = new AbortController();
  try {
    program.cancel = reload.signal;
    const code = await work(project = await open(), async () => {
      await startWatching();
      changed!.then(() => reload.abort());
    });
    if (program.signal || (!reload.signal.aborted && !isSuccessor)) return code;
  } catch (error) {
    if (!isSuccessor) throw error;
    await program.complain([{ message: messageOf(error), code: 1, error }]);
  }
  // A definition that is broken now may be mended by the next save.
  if (!changed) await startWatching();
  print(program.terminal, "stderr", `xrun: ${showPath(await changed!)} changed, so the tasks are read again\n`);
  await new Promise((resolve) => setTimeout(resolve, SETTLE));
  program.cancel = undefined;
  return isSuccessor ? RELOAD : runSuccessors(argv, [...files], doorway, program);
}

function definitionFiles({ registry, packageFolder, denoFolder, taskFile }: Project): string[] {
  const configs = [
    packageFolder && path.join(packageFolder, "package.json"),
    ...DENO_CONFIGS.map((name) => denoFolder && path.join(denoFolder, name)),
  ];
  return [...registry.sources, taskFile, ...configs].filter((file) => file !== undefined);
}

async function watchOnce(files: Set<string>, program: Program): Promise<{ changed: Promise<string> }> {
  const folders = [...new Set([...files].map((file) => path.dirname(file)))];
  let report!: (file: string) => void;
  const changed = new Promise<string>((resolve) => report = resolve);
  const wants = (file: string, isFolder: boolean) => isFolder ? folders.includes(file) : files.has(file);
  const warn = (message: string) => print(program.terminal, "stderr", `xrun: ${message}\n`);
  const unwatch = await watchFiles({ folders, wants }, ({ file }) => report(file), warn);
  // One may have been saved between being read and being watched.
  const missed = [...files].find((file) => (statOf(file)?.ctimeMs ?? 0) > performance.timeOrigin);
  if (missed) report(missed);
  return { changed: changed.finally(unwatch) };
}

async function runSuccessors(argv: string[], files: string[], doorway: Doorway, program: Program): Promise<number> {
  const env = { ...doorway.env, [PARENT_VARIABLE]: `${process.pid} ${JSON.stringify(files)}` };
  const step = { ...selfStep(argv, doorway), cleanEnv: true, env };
  // The successor keeps its own time for its commands, and must not be killed while it waits for them.
  const request = { kind: "runner" as const, step, registry: new Registry(doorway.cwd), killTimeout: Infinity };
  for (;;) {
    const code = await program.run(request, { output: "raw", level: "quiet", inline: false, mistakesOnly: true });
    if (code !== RELOAD) return code;
  }
}
