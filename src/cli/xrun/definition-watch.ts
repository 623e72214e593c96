// Says when the tasks that this process has read are out of date.
import path from "node:path";
import { FileWatcher, NEVER_WATCHED, type Watched } from "../../engine/watch/changes.ts";
import { hashOf } from "../../engine/watch/edits.ts";
import { startTime } from "../../host/clock.ts";
import { DENO_CONFIGS } from "../../project/deno-config.ts";
import { discover, MODULE_EXTENSION } from "../../project/discover.ts";
import { loadedModules, mayHaveChangedSinceLoaded } from "../../project/imports.ts";
import { statOf } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { exactChangeTime } from "../../project/stamps.ts";
import { findWorkspaceRoot } from "../../project/workspace/root.ts";
import type { DefinitionCheck, ProjectTasks } from "../../tasks/steps.ts";

/** Lets an editor finish its save. */
const SETTLE = 60;
/** How often the runtime is asked what functions have imported. */
const MODULE_INTERVAL = 250;

const MEMBER_FILES = ["package.json", ...DENO_CONFIGS, "turbo.json", "turbo.jsonc"];

export class DefinitionWatch implements DefinitionCheck {
  /** Whether a run has come to its end, and none has begun since. */
  isIdle = false;
  readonly #onChange: (file: string) => void;
  readonly #warn: (message: string) => void;
  readonly #hashes = new Map<string, string | undefined>();
  readonly #lazy = new Set<string>();
  /** Modules that may have changed before they were watched, as one does that a task writes and then imports. */
  readonly #doubtful = new Set<string>();
  readonly #unsettled = new Set<string>();
  readonly #projects = new Set<ProjectTasks>();
  readonly #folders = new Set<string>();
  readonly #watchers: FileWatcher[] = [];
  readonly #interval = setInterval(() => this.#adoptModules(), MODULE_INTERVAL);
  #settling: ReturnType<typeof setTimeout> | undefined;

  constructor(onChange: (file: string) => void, warn: (message: string) => void) {
    this.#onChange = onChange;
    this.#warn = warn;
    this.#interval.unref();
  }

  addFiles(files: string[]): void {
    // One may have been saved between being read and being watched.
    const missed = this.#watchFiles(files).find(wasSavedSinceStart);
    if (missed) this.#onChange(missed);
  }

  /** The files that say what a project's tasks are, and the folders in which a new task file or member may appear. */
  async addProject({ root, registry, packageFolder, denoFolder, taskFile }: Project): Promise<void> {
    const files = [...registry.sources];
    if (taskFile) files.push(taskFile);
    if (packageFolder) files.push(path.join(packageFolder, "package.json"));
    if (denoFolder) files.push(...DENO_CONFIGS.map((name) => path.join(denoFolder, name)));

    const workspaceRoot = registry.membership?.workspaceRoot ?? await findWorkspaceRoot(packageFolder ?? root);
    const members = workspaceRoot ? await memberFolders(workspaceRoot) : [];
    const packages = workspaceRoot ? [workspaceRoot, ...members] : [];
    if (workspaceRoot) files.push(path.join(workspaceRoot, "pnpm-workspace.yaml"));
    for (const folder of packages) {
      files.push(...MEMBER_FILES.map((name) => path.join(folder, name)));
      const memberTasks = discover(folder, true).taskFile;
      if (memberTasks) files.push(memberTasks);
    }
    this.addFiles(files);
    this.#watchForTaskFiles([root, ...packages]);
    this.#watchForMembers([...new Set(members.map((folder) => path.dirname(folder)))]);
  }

  /** A runtime does not say which modules a task file that failed to load had tried. */
  addEveryModuleIn(root: string): void {
    const isModule = (file: string) => MODULE_EXTENSION.test(file) || /\.(jsonc?|yaml)$/.test(file);
    const wants = (file: string, isFolder: boolean) =>
      isFolder ? !NEVER_WATCHED.includes(path.basename(file)) : isModule(file);
    const watcher = new FileWatcher({ folders: [root], wants }, ({ file }) => this.#compareSoon(file), this.#warn);
    this.#watchers.push(watcher);
    const missed = watcher.initialFiles.find((file) => !this.#hashes.has(file) && wasSavedSinceStart(file));
    if (missed) this.#onChange(missed);
  }

  follow(projects: ProjectTasks[]): void {
    for (const project of projects) {
      this.#projects.add(project);
      this.addFiles([...project.sources]);
    }
  }

  check(moment: "after a run" | "before a rerun"): void {
    this.isIdle = moment === "after a run";
    this.#adoptModules();
    if (this.isIdle) return;
    for (const file of this.#doubtful) this.#onChange(file);
    this.#doubtful.clear();
    this.#compareUnsettled();
  }

  close(): void {
    clearInterval(this.#interval);
    clearTimeout(this.#settling);
    for (const watcher of this.#watchers) watcher.close();
  }

  #adoptModules(): void {
    const sources = [...this.#projects].flatMap((project) => [...project.sources]);
    for (const file of this.#watchFiles([...loadedModules(), ...sources])) {
      this.#lazy.add(file);
      if (mayHaveChangedSinceLoaded(file)) this.#doubtful.add(file);
    }
  }

  /** Gives those that were not watched yet. */
  #watchFiles(files: string[]): string[] {
    const added = [...new Set(files)].filter((file) => !this.#hashes.has(file));
    for (const file of added) this.#hashes.set(file, hashOf(file));
    const folders = added.map((file) => path.dirname(file)).filter((folder) => !this.#folders.has(folder));
    for (const folder of folders) this.#folders.add(folder);
    // Each watcher has to know a file before it can tell that the file is gone.
    if (added.length > 0) this.#watchers.forEach((watcher) => watcher.readAgain());
    const wants = (file: string, isFolder: boolean) => !isFolder && this.#hashes.has(file);
    this.#watch({ folders, wants }, (file) => this.#compareSoon(file));
    return added;
  }

  #watchForTaskFiles(folders: string[]): void {
    const wants = (file: string, isFolder: boolean) => !isFolder && /^(xrun|xclap|clap)/.test(path.basename(file));
    this.#watch({ folders, wants }, (file) => {
      if (discover(path.dirname(file), true).taskFile === file) this.#compareSoon(file);
    });
  }

  #watchForMembers(parents: string[]): void {
    const wants = (file: string, isFolder: boolean) =>
      isFolder
        ? parents.includes(path.dirname(file)) && !NEVER_WATCHED.includes(path.basename(file))
        : path.basename(file) === "package.json";
    this.#watch({ folders: parents, wants }, async (file) => {
      if (await findWorkspaceRoot(path.dirname(file))) this.#compareSoon(file);
    });
  }

  #watch(watched: Watched, onChange: (file: string) => void): void {
    if (watched.folders.length > 0) {
      this.#watchers.push(new FileWatcher(watched, ({ file }) => onChange(file), this.#warn));
    }
  }

  #compareSoon(file: string): void {
    this.#unsettled.add(file);
    this.#settling ??= setTimeout(() => this.#compareUnsettled(), SETTLE);
  }

  /** A task may well write package.json again as it was, or delete a module that it had made for itself. */
  #compareUnsettled(): void {
    clearTimeout(this.#settling);
    this.#settling = undefined;
    for (const file of this.#unsettled) {
      const hash = hashOf(file);
      if (hash === this.#hashes.get(file)) continue;
      this.#hashes.set(file, hash);
      if (hash === undefined && this.#lazy.has(file)) this.#doubtful.add(file);
      else this.#onChange(file);
    }
    this.#unsettled.clear();
  }
}

/** A time in the future is another machine's. */
function wasSavedSinceStart(file: string): boolean {
  const stats = statOf(file);
  const time = stats ? exactChangeTime(stats) ?? stats.ctimeMs : 0;
  return time > startTime && time <= Date.now();
}

/** None while the workspace cannot be read, which the run reports. */
async function memberFolders(root: string): Promise<string[]> {
  const { findWorkspace } = await import("../../project/workspace/mod.ts");
  const workspace = await findWorkspace(root).catch(() => undefined);
  return workspace?.members.map(({ folder }) => folder) ?? [];
}
