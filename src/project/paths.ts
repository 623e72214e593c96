// Questions about paths, none of which throws.
import { readdirSync, type Stats, statSync } from "node:fs";
import path from "node:path";

const UNLESS_MISSING = { throwIfNoEntry: false } as const;

/** Undefined where nothing is there, also where a folder on the way is a file or cannot be entered. */
export function statOf(file: string): Stats | undefined {
  try {
    return statSync(file, UNLESS_MISSING);
  } catch {
    return undefined;
  }
}

export function list(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative.split(path.sep)[0] !== ".." && !path.isAbsolute(relative);
}

/** Relative to the working folder, where it is inside it. */
export function showPath(file: string): string {
  const relative = path.relative(process.cwd(), file);
  return relative.startsWith("..") ? file : relative || ".";
}
