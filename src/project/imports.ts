// Which of the user's own modules this process has loaded, by the word of the runtime.
import path from "node:path";
import { startTime } from "../host/clock.ts";
import { loadedFiles, loggingNeedsThread, logImports } from "../host/loaded-files.ts";
import { ownFolder } from "../host/mod.ts";
import { isInside, statOf } from "./paths.ts";
import { earliestChangeTime, exactChangeTime } from "./stamps.ts";
import { readText } from "./text.ts";

/** For each module, the last time, by the clock of files, at which it was known not to be loaded yet. */
const loadedAfter = new Map<string, number>();
const examined = new Set<string>();
let lastAsked = startTime;

/** All so far, those that a function imported lazily too. Installed packages are not the user's own. */
export function loadedModules(): string[] {
  const now = earliestChangeTime();
  for (const file of loadedFiles()) {
    if (examined.has(file)) continue;
    examined.add(file);
    if (isUsersOwn(file)) loadedAfter.set(file, lastAsked);
  }
  lastAsked = now;
  return [...loadedAfter.keys()];
}

/** Whether the file may now hold other code than this process runs. No runtime can load a module again. */
export function mayHaveChangedSinceLoaded(file: string): boolean {
  return changeTimeOf(file) >= (loadedAfter.get(file) ?? startTime);
}

/** Infinity for a file that is gone. */
export function changeTimeOf(file: string): number {
  const stats = statOf(file);
  if (!stats) return Infinity;
  // Where only the second is known, it may have been at the end of that.
  return exactChangeTime(stats) ?? stats.ctimeMs + 1000;
}

/** Runs `load`, and adds the modules that it loaded to `into`, even where it fails. */
export async function notingModules(into: Set<string>, load: () => Promise<void>): Promise<void> {
  if (!loggingNeedsThread) logImports();
  // A program that calls `start()` has loaded files of its own, which are no part of the project.
  const before = new Set(loadedModules());
  try {
    await load();
  } finally {
    const loaded = loadedModules().filter((file) => !before.has(file));
    for (const file of loaded) into.add(file);
    // Plain CommonJS is spared the thread, unless it could import something later.
    if (loggingNeedsThread && loaded.some(mayImportLater)) logImports();
  }
}

function mayImportLater(file: string): boolean {
  return /\.c?js$/.test(file) && /\bimport\s*\(/.test(readText(file) ?? "");
}

function isUsersOwn(file: string): boolean {
  if (!path.isAbsolute(file) || file.split(path.sep).includes("node_modules")) return false;
  return !isInside(ownFolder, file) && Boolean(statOf(file)?.isFile());
}
