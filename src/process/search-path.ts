import { statSync } from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";

type Env = Record<string, string | undefined>;

/** The spelling under which a variable is set. Windows ignores case, and usually spells it `Path`. The later of two wins. */
export function envKey(env: Env, name: string, windows: boolean = isWindows): string {
  return windows ? Object.keys(env).findLast((key) => key.toUpperCase() === name.toUpperCase()) ?? name : name;
}

/** Sets and removes variables in place, never leaving two spellings of one name on Windows. */
export function assignEnv(target: Env, values: Env, windows: boolean = isWindows): void {
  if (windows) {
    for (const name in values) target[envKey(target, name, true)] = values[name];
  } else Object.assign(target, values);
  for (const name in values) if (values[name] === undefined) delete target[envKey(target, name, windows)];
}

/** All that xrun itself has put on a PATH, which says nothing about a task's work. */
export const prependedFolders: Set<string> = new Set();

/** PATH with these folders first, each once, so that it does not grow as scripts call scripts. */
export function prependPath(env: Env, folders: readonly string[], windows: boolean = isWindows): string {
  const delimiter = windows ? ";" : ":";
  for (const folder of folders) prependedFolders.add(folder);
  const current = env[envKey(env, "PATH", windows)]?.split(delimiter) ?? [];
  return folders.concat(current.filter((folder) => !folders.includes(folder))).join(delimiter);
}

/** The folder and all above it, nearest first. */
export function ancestors(folder: string): string[] {
  const folders = [folder];
  while (path.dirname(folder) !== folder) {
    folder = path.dirname(folder);
    folders.push(folder);
  }
  return folders;
}

const binsByFolder = new Map<string, readonly string[]>();

export function binFolders(folder: string): readonly string[] {
  let bins = binsByFolder.get(folder);
  if (!bins) {
    const above = path.dirname(folder);
    bins = [path.join(folder, "node_modules", ".bin"), ...above === folder ? [] : binFolders(above)];
    binsByFolder.set(folder, bins);
  }
  return bins;
}

export function findProgram(name: string, env: Env, cwd: string, windows: boolean = isWindows): string | undefined {
  const variable = (key: string) => env[envKey(env, key, windows)];
  const folders = /[\\/]/.test(name) ? [""] : variable("PATH")?.split(windows ? ";" : ":") ?? [];
  const endings = windows ? (variable("PATHEXT") ?? ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";") : [""];
  if (windows && endings.includes(path.extname(name).toLowerCase())) endings.unshift("");
  for (const folder of windows ? ["", ...folders] : folders) {
    for (const ending of endings) {
      const file = path.resolve(cwd, windows ? folder.replaceAll('"', "") : folder, name + ending);
      if (isProgram(file, windows)) return file;
    }
  }
}

function isProgram(file: string, windows: boolean): boolean {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats !== undefined && stats.isFile() && (windows || (stats.mode & 0o111) !== 0);
  } catch {
    return false;
  }
}
