// The walk behind globs and default inputs. It is by hand because of links: `del` must see them and never follow them,
// and inputs must follow them.
import { type Dirent, readdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { codeOf } from "../../tasks/errors.ts";
import { entryAt, isInside, statOf } from "../paths.ts";

/**
 * "entries" are files, folders and links, none of which is followed. "files" are also those behind links. "inputs" are
 * those files, the links themselves, and empty folders, which end with a slash.
 */
export type Finds = "entries" | "files" | "inputs";

/** Chooses among the entries of one folder. */
export interface Filter {
  /** Comes before the other calls. */
  read?(entries: Dirent[]): void;
  takes(entry: Dirent, isFolder: boolean): boolean;
  /** Undefined where nothing in that folder is wanted. */
  inside(entry: Dirent): Filter | undefined;
  /** Whether it looks for more than the filter of a folder that a link leads back to. By default it does not. */
  addsTo?(above: Filter): boolean;
}

export interface Start {
  folder: string;
  /** What is put before a name in the results: nothing, or a relative path and a slash. */
  prefix: string;
  filter: Filter;
}

interface Place extends Start {
  parent?: Place;
  isBehindLink?: boolean;
  countsIfEmpty?: boolean;
}

export interface WalkOptions {
  cwd: string;
  finds: Finds;
  /** Links to folders inside node_modules are not followed. */
  skipsLinkedPackages?: boolean;
}

/** Adds what it finds below a folder to `found`, by paths from `cwd`. */
export function walk(start: Start, { cwd, finds, skipsLinkedPackages }: WalkOptions, found: string[]): void {
  const pending: Place[] = [start];
  while (pending.length > 0) {
    const place = pending.pop()!;
    const { folder, prefix, filter } = place;
    const entries = listFolder(folder);
    if (entries.length === 0 && place.countsIfEmpty) found.push(prefix);
    filter.read?.(entries);

    for (const entry of entries) {
      const { name } = entry;
      if (entry.isFile()) {
        if (filter.takes(entry, false)) found.push(prefix + name);
        continue;
      }
      const inner = folder.endsWith(path.sep) ? folder + name : folder + path.sep + name;
      const isLink = entry.isSymbolicLink();
      const kind = isLink ? statOf(inner) : entry;
      const isFolder = kind?.isDirectory() ?? false;
      const isTaken = filter.takes(entry, isFolder);
      const isWantedKind = finds === "entries" || (finds === "inputs" && isLink) || kind?.isFile();
      if (isTaken && isWantedKind) found.push(prefix + name);

      const isBarred = isLink && (finds === "entries" || (skipsLinkedPackages && /(^|\/)node_modules\//.test(prefix)));
      const inside = isFolder && !isBarred ? filter.inside(entry) : undefined;
      const isBehindLink = isLink || place.isBehindLink;
      if (!inside || (isBehindLink && leadsBack(inner, inside, place))) continue;
      // Its files cannot be listed, so whoever reads the results must stumble over the folder itself.
      if (finds === "inputs" && hasLostName(inner)) found.push(prefix + name);
      pending.push({
        folder: inner,
        // A walk that began above `cwd` may come down through it.
        prefix: inner === cwd ? "" : `${prefix}${name}/`,
        filter: inside,
        parent: place,
        isBehindLink,
        countsIfEmpty: finds === "inputs" && isTaken && !isLink,
      });
    }
  }
}

/** The name was not UTF-8, so the text that it became leads nowhere. */
export function hasLostName(file: string): boolean {
  return file.includes("\uFFFD") && !entryAt(file);
}

/** Links have led to a folder on the way here, with nothing new to look for in it. */
function leadsBack(folder: string, filter: Filter, from: Place): boolean {
  const target = realpathSync(folder);
  if (!filter.addsTo && isInside(target, realpathSync(from.folder))) return true;
  for (let above: Place | undefined = from; above; above = above.parent) {
    if (realpathSync(above.folder) === target && !filter.addsTo?.(above.filter)) return true;
  }
  return false;
}

export function listFolder(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return [];
    throw error;
  }
}
