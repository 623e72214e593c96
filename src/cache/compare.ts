// What a restore would change. It reads, and touches nothing.
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { createSha256 } from "../host/sha256.ts";
import { feed } from "../project/files/files.ts";
import { kindOf } from "../project/files/snapshot.ts";
import { checkPaths } from "./bounds.ts";
import type { Entry } from "./entry.ts";
import type { Item, LinkItem } from "./manifest.ts";
import { foldersAbove, type Outputs, permissionsOf } from "./outputs.ts";
import { Unusable } from "./unusable.ts";

export interface Changes {
  /** Missing, or not as the entry has them. */
  wanted: Item[];
  /** To be deleted. Sorted. */
  unwanted: string[];
}

/** With the outputs as they were last looked at. Rejects where the entry must not be restored. */
export async function compare(entry: Entry, outputs: Outputs): Promise<Changes> {
  const { snapshot } = outputs;
  const obstacle = outputs.linkedFolders.find((folder) => snapshot.indexOf(folder) < 0);
  if (obstacle !== undefined) throw new Unusable(`${obstacle} is a link, and nothing is restored through one`);

  const wanted: Item[] = [];
  const isListed = new Uint8Array(snapshot.names.length);
  entry.items.forEach((item, place) => {
    const index = snapshot.indexOf(item.path, place);
    if (index >= 0) isListed[index] = 1;
    if (index < 0 || !isInPlace(item, index, entry, outputs)) wanted.push(item);
  });
  const extra = snapshot.names.filter((_, index) => !isListed[index]);
  if (wanted.length === 0 && extra.length === 0) return { wanted, unwanted: [] };

  checkPaths(wanted, entry.items, outputs);
  for (const item of wanted) {
    if (item.kind === "link" && entry.version === 1) refuseOtherCheckout(item, outputs);
    if (item.kind !== "folder" && !item.written) await refuseLostWork(item, outputs);
  }
  return { wanted, unwanted: await findUnwanted(wanted, extra, outputs) };
}

function isInPlace(item: Item, index: number, { version }: Entry, outputs: Outputs): boolean {
  const { snapshot, files } = outputs;
  const mode = snapshot.modeAt(index);
  if (kindOf(mode) !== item.kind) return false;
  if (item.kind === "link") {
    const { target, absolute } = files.readLink(outputs.absolute(item.path));
    return target === item.target && absolute === item.absolute;
  }
  if (!isWindows && permissionsOf(mode) !== item.mode) return false;
  if (item.kind === "folder") return true;
  if (snapshot.sizeAt(index) !== item.size) return false;
  if (version === 1) return feed(createSha256(), outputs.absolute(item.path)).digest("hex") === item.hash;
  return files.hash(snapshot, index, outputs.target.root) === item.hash;
}

/** Version 1 kept an absolute target as it was. */
function refuseOtherCheckout(link: LinkItem, { files }: Outputs): void {
  if (!path.isAbsolute(link.target) || path.resolve(link.target).startsWith(files.root + path.sep)) return;
  throw new Unusable(`its entry holds a link, ${link.path}, that may lead into another checkout`);
}

/** What the task did not write is someone's work, or another task's, which merely lay among the outputs. */
async function refuseLostWork({ path }: Item, outputs: Outputs): Promise<void> {
  if (await outputs.isTracked(path)) throw new Unusable(`${path} changed, which git tracks and the task did not write`);
  if (outputs.snapshot.indexOf(path) >= 0 && !outputs.isOwn(path)) {
    throw new Unusable(`${path} changed, which the task did not write`);
  }
}

/** The extra files that may be deleted, and what stands in the way of another kind of thing. */
async function findUnwanted(wanted: Item[], extra: string[], outputs: Outputs): Promise<string[]> {
  const { snapshot } = outputs;
  const deleted: string[] = [];
  const spared: string[] = [];
  for (const file of extra) (await outputs.mayDelete(file, snapshot.isFolder(file)) ? deleted : spared).push(file);
  const holdsSpared = new Set(foldersAbove(spared));

  for (const { path, kind } of wanted) {
    if (snapshot.indexOf(path) < 0 || snapshot.isFolder(path) === (kind === "folder")) continue;
    if (kind === "folder" ? !await outputs.mayDelete(path, false) : holdsSpared.has(path)) {
      const why = await outputs.isTracked(path) ? "git tracks it" : "the task did not write it";
      throw new Unusable(`${path} is in the way, and ${why}`);
    }
    deleted.push(path);
  }
  return deleted.filter((file) => !holdsSpared.has(file)).sort();
}
