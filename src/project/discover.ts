// Finds the project, and the files that hold its tasks.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { list, statOf } from "./paths.ts";
import { readText } from "./text.ts";

export interface Layout {
  /** Where tasks run. */
  root: string;
  taskFile?: string;
  packageFolder?: string;
  denoFolder?: string;
  /** The names in the package's folder, which tell its package manager. */
  packageFiles?: string[];
}

export const MODULE_EXTENSION = /(?<!\.d)\.([cm]?[jt]s|[jt]sx)$/;
const TASK_FILE_NAMES = [
  /^xrun-tasks(\.\w+)?$/,
  /^xrun\.\w+$/,
  /^xrun/,
  /^xclap\./,
  /^clapfile\./,
  /^clap\./,
  /^gulpfile\./,
];
const TASK_FILE_FOLDERS = ["scripts", "tools", "build", "tasks"];

/** The project is the nearest folder with a task file, a package.json or a deno.json; when `pinned`, it is `start`. */
export function discover(start: string, pinned: boolean): Layout {
  let layout: Layout | undefined;
  for (const folder of ancestors(start)) {
    const names = list(folder);
    const packageFolder = names.includes("package.json") ? folder : undefined;
    const denoFolder = names.includes("deno.json") || names.includes("deno.jsonc") ? folder : undefined;
    const taskFile = layout ? undefined : findTaskFile(folder, names);
    if (taskFile || pinned || packageFolder || denoFolder) layout ??= { root: folder, taskFile };
    if (packageFolder || denoFolder) return { ...layout!, packageFolder, denoFolder, packageFiles: names };
  }
  return layout ?? { root: start };
}

function findTaskFile(folder: string, names: string[]): string | undefined {
  let found = taskFileAmong(folder, names);
  for (const name of TASK_FILE_FOLDERS.filter((each) => names.includes(each))) {
    found ??= taskFileAmong(path.join(folder, name), list(path.join(folder, name)));
  }
  return found;
}

function taskFileAmong(folder: string, names: string[]): string | undefined {
  const candidates = names.filter((name) => /^(x|clap|gulpfile)/.test(name));
  if (candidates.length === 0) return undefined;
  candidates.sort();
  for (const pattern of TASK_FILE_NAMES) {
    for (const name of candidates.filter((each) => pattern.test(each))) {
      const index = name === "xrun-tasks" && list(path.join(folder, name)).find((each) => /^index\.\w+$/.test(each));
      const file = path.join(folder, name, index || "");
      if (MODULE_EXTENSION.test(file) && statOf(file)?.isFile() && !belongsToGulp(file)) return file;
    }
  }
}

/** A project that really uses gulp should not pay for loading it, or fail by it, on every script. */
function belongsToGulp(file: string): boolean {
  const text = path.basename(file).startsWith("gulpfile.") ? readText(file)! : "";
  return /["']gulp["']/.test(text) && !/xrun|xclap|@xarc/.test(text);
}
