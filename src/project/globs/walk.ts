// Links are the reason for walking by hand: `del` must see them and never follow them, and inputs must follow them.
import { type Dirent, readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { codeOf } from "../../tasks/errors.ts";
import { statOf } from "../paths.ts";
import { endsAt, enter, type Part } from "./parts.ts";

export interface Visit {
  absolute: string;
  /** What is put before a name in the results: nothing, or a relative path and a slash. */
  prefix: string;
  included: Part[];
  excluded: Part[];
}

interface Place extends Visit {
  real: string;
  parent?: Place;
}

export interface WalkOptions {
  cwd: string;
  /** Follows links, and finds no folders. */
  onlyFiles: boolean;
  /** But not the links to folders inside node_modules. */
  skipsLinkedPackages?: boolean;
}

/** Adds the matches below a folder to `found`. */
export function walk(start: Visit, { cwd, onlyFiles, skipsLinkedPackages }: WalkOptions, found: Set<string>): void {
  const pending: Place[] = [{ ...start, real: onlyFiles ? realpathSync(start.absolute) : start.absolute }];
  while (pending.length > 0) {
    const place = pending.pop()!;
    for (const entry of listFolder(place.absolute)) {
      const { name } = entry;
      const isLink = entry.isSymbolicLink();
      const kind = isLink ? statOf(path.join(place.absolute, name)) : entry;
      const isFolder = kind?.isDirectory() ?? false;
      if (endsAt(place.excluded, name, isFolder)) continue;

      const isWantedKind = !onlyFiles || kind?.isFile();
      if (isWantedKind && endsAt(place.included, name, isFolder)) found.add(place.prefix + name);
      if (!isFolder || (isLink && !onlyFiles)) continue;
      if (isLink && skipsLinkedPackages && `/${place.prefix}`.includes("/node_modules/")) continue;

      const inner = placeInside(place, name, isLink, cwd);
      if (inner && !isLoop(inner)) pending.push(inner);
    }
  }
}

/** Undefined where nothing in that folder can match. */
function placeInside(parent: Place, name: string, isLink: boolean, cwd: string): Place | undefined {
  const included = enter(parent.included, name);
  if (included.length === 0) return undefined;
  const absolute = path.join(parent.absolute, name);
  return {
    absolute,
    // A walk that began above `cwd` may come down through it.
    prefix: absolute === cwd ? "" : `${parent.prefix}${name}/`,
    included,
    excluded: enter(parent.excluded, name),
    real: isLink ? realpathSync(absolute) : path.join(parent.real, name),
    parent,
  };
}

/** Links have led back to a folder on the way here, with nothing new to look for in it. */
function isLoop({ real, included, parent }: Place): boolean {
  for (let above = parent; above; above = above.parent) {
    if (above.real === real && included.every((part) => above.included.includes(part))) return true;
  }
  return false;
}

function listFolder(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw error;
  }
}
