import { statSync } from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";

type Env = Record<string, string | undefined>;

/** The spelling under which a variable is set. Windows ignores case, and usually spells it `Path`. */
export function envKey(env: Env, name: string, windows: boolean = isWindows): string {
  return windows ? Object.keys(env).find((key) => key.toUpperCase() === name.toUpperCase()) ?? name : name;
}

/** Sets and removes variables in place, never leaving two spellings of one name on Windows. */
export function assignEnv(target: Env, values: Env, windows: boolean = isWindows): void {
  for (const name in values) {
    const key = windows ? envKey(target, name, true) : name;
    if (values[name] === undefined) delete target[key];
    else target[key] = values[name];
  }
}

/** PATH with these folders first, each once, so that it does not grow as scripts call scripts. */
export function prependPath(env: Env, folders: string[], windows: boolean = isWindows): string {
  const delimiter = windows ? ";" : ":";
  const rest = env[envKey(env, "PATH", windows)]?.split(delimiter) ?? [];
  return [...folders, ...rest.filter((folder) => !folders.includes(folder))].join(delimiter);
}

/** The folder and all above it, nearest first. */
export function ancestors(folder: string): string[] {
  const folders = [folder];
  while ((folder = path.dirname(folder)) !== folders.at(-1)) folders.push(folder);
  return folders;
}

export function binFolders(folder: string): string[] {
  return ancestors(folder).map((ancestor) => path.join(ancestor, "node_modules", ".bin"));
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
