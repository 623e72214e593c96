// Makes an entry of a task's outputs and log.
import { closeSync, openSync, type Stats } from "node:fs";
import { isSettled, stampOf } from "../project/stamps.ts";
import { pack } from "./archive.ts";
import { leadsOut } from "./bounds.ts";
import { writeAll } from "./bytes.ts";
import { HEADER_BYTES, headerFor } from "./entry.ts";
import type { KnownHashes } from "./known-hashes.ts";
import { MAX_ENTRY_BYTES, MAX_MANIFEST_BYTES, MAX_UNPACKED_BYTES, showSize } from "./limits.ts";
import type { Recorder } from "./log.ts";
import { filesOf, type Item, type Manifest, unpackedBytes } from "./manifest.ts";
import { type Listing, modeOf, type Outputs } from "./outputs.ts";
import type { SaveRequest } from "./types.ts";
import { Unusable } from "./unusable.ts";

export interface Saving extends Pick<SaveRequest, "startedAt" | "duration" | "signal"> {
  key: string;
  outputs: Outputs;
  hashes: KnownHashes;
  log: Recorder;
}

export async function writeEntry(file: string, saving: Saving): Promise<Manifest> {
  const { key, outputs, hashes, log, signal } = saving;
  const listing = outputs.list();
  const items = [...listing.found].map(([path, stats]) => itemOf(path, stats, saving));
  checkLinkedFolders(listing, items, outputs);
  if (unpackedBytes(items) > MAX_UNPACKED_BYTES) {
    throw new Unusable(`its outputs are over ${showSize(MAX_UNPACKED_BYTES)}`);
  }
  const files = filesOf(items);
  const settled = files.filter(({ path }) => isSettled(listing.found.get(path)!));

  const fd = openSync(file, "wx");
  try {
    writeAll(fd, new Uint8Array(HEADER_BYTES));
    const archiveBytes = await pack(files, outputs.root, fd, signal);
    checkUnchanged(listing, outputs.list());
    const manifest = { key, duration: Math.round(saving.duration), archiveBytes, ...await log.copyTo(fd), items };
    finishEntry(fd, manifest);

    for (const { path, hash } of settled) hashes.remember(path, listing.found.get(path)!, hash);
    hashes.write();
    return manifest;
  } finally {
    closeSync(fd);
  }
}

function finishEntry(fd: number, manifest: Manifest): void {
  const bytes = new TextEncoder().encode(JSON.stringify(manifest));
  if (bytes.length > MAX_MANIFEST_BYTES) throw new Unusable("it has too many outputs");
  if (HEADER_BYTES + manifest.archiveBytes + manifest.logBytes + bytes.length > MAX_ENTRY_BYTES) {
    throw new Unusable(`its entry would be over ${showSize(MAX_ENTRY_BYTES)}`);
  }
  writeAll(fd, bytes);
  writeAll(fd, headerFor(bytes), 0);
}

function itemOf(path: string, stats: Stats, { outputs, startedAt }: Saving): Item {
  if (stats.isDirectory()) return { kind: "folder", path, mode: modeOf(stats) };
  const written = stats.ctimeMs >= startedAt;
  if (stats.isSymbolicLink()) return { kind: "link", path, target: outputs.readLink(path), written };
  if (stats.isFile()) return { kind: "file", path, mode: modeOf(stats), size: stats.size, hash: "", written };
  throw new Unusable(`${path} is not a file, a folder or a link`);
}

/** What a task wrote behind such a link would be missing from a hit. */
function checkLinkedFolders({ linkedFolders }: Listing, items: Item[], outputs: Outputs): void {
  for (const folder of linkedFolders) {
    const link = items.find((item) => item.path === folder);
    if (link?.kind !== "link" || leadsOut(link, outputs)) {
      throw new Unusable(`${folder} is a link to a folder outside the outputs`);
    }
  }
}

function checkUnchanged(before: Listing, after: Listing): void {
  // A folder's own stamp also changes for files that are no outputs.
  const stateOf = (stats: Stats | undefined) => stats && (stats.isDirectory() ? "folder" : stampOf(stats));
  const paths = [...before.found.keys(), ...after.found.keys()];
  const changed = paths.find((path) => stateOf(before.found.get(path)) !== stateOf(after.found.get(path)));
  if (changed !== undefined) throw new Unusable(`${changed} changed while it was being saved`);
}
