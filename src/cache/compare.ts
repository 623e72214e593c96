// What differs between an entry and the outputs on disk.
import type { Stats } from "node:fs";
import { isWindows } from "../host/mod.ts";
import type { KnownHashes } from "./known-hashes.ts";
import type { Item } from "./manifest.ts";
import { modeOf, type Outputs } from "./outputs.ts";
import { Unusable } from "./unusable.ts";

export interface Differences {
  found: Map<string, Stats>;
  /** Missing, or not as the entry has them. */
  wanted: Item[];
  /** Not in the entry. */
  extra: string[];
}

export async function compare(items: Item[], outputs: Outputs, hashes: KnownHashes): Promise<Differences> {
  const { found, linkedFolders } = outputs.list();
  const obstacle = linkedFolders.find((folder) => !found.has(folder));
  if (obstacle !== undefined) throw new Unusable(`${obstacle} is a link, and nothing is restored through one`);

  const wanted: Item[] = [];
  for (const item of items) {
    const stats = found.get(item.path);
    if (!stats || !looksLike(item, stats, outputs)) wanted.push(item);
    else if (item.kind === "file") {
      const hash = hashes.lookUp(item.path, stats) ?? await hashes.read(item.path, stats);
      if (hash !== item.hash) wanted.push(item);
    }
  }
  hashes.write();

  const paths = new Set(items.map((item) => item.path));
  return { found, wanted, extra: [...found.keys()].filter((path) => !paths.has(path)) };
}

/** In all but a file's contents. */
function looksLike(item: Item, stats: Stats, outputs: Outputs): boolean {
  if (item.kind === "link") return stats.isSymbolicLink() && outputs.readLink(item.path) === item.target;
  if (!isWindows && modeOf(stats) !== item.mode) return false;
  return item.kind === "folder" ? stats.isDirectory() : stats.isFile() && stats.size === item.size;
}
