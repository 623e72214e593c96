// Questions about paths, none of which throws.
import { lstatSync, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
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

/** The same, but a link is not followed. */
export function entryAt(file: string): Stats | undefined {
  try {
    return lstatSync(file, UNLESS_MISSING);
  } catch {
    return undefined;
  }
}

/** Where a path really leads. Its last names need not exist. */
export function withLinksResolved(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return file === path.dirname(file) ? file : locationOf(file);
  }
}

/** Where an entry really is: a link counts as where it stands, and not as where it leads. */
export function locationOf(file: string): string {
  return path.join(withLinksResolved(path.dirname(file)), path.basename(file));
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
  return isInside(process.cwd(), file) ? path.relative(process.cwd(), file) || "." : file;
}

/** With `/`, on every system. */
export function relativePath(from: string, to: string): string {
  return path.relative(from, to).replaceAll(path.sep, "/");
}
