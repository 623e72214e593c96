// Makes an entry of a task's outputs and log.
import { closeSync, openSync } from "node:fs";
import { kindOf, type Snapshot } from "../project/files/snapshot.ts";
import { pack } from "./archive.ts";
import { leadsOut } from "./bounds.ts";
import { writeAll } from "./bytes.ts";
import { HEADER_BYTES, headerFor } from "./entry.ts";
import { MAX_ENTRY_BYTES, MAX_MANIFEST_BYTES, MAX_UNPACKED_BYTES, showSize } from "./limits.ts";
import type { Recorder } from "./log.ts";
import { filesOf, type Item, type Manifest, unpackedBytes } from "./manifest.ts";
import { type Outputs, permissionsOf } from "./outputs.ts";
import { Unusable } from "./unusable.ts";

export interface Result {
  /** As they were last looked at. */
  outputs: Outputs;
  log: Recorder;
  /** In milliseconds. */
  duration: number;
}

export async function writeEntry(file: string, key: string, { outputs, log, duration }: Result): Promise<Manifest> {
  const { snapshot } = outputs;
  const items = snapshot.names.map((_, index) => itemAt(index, outputs));
  checkLinkedFolders(items, outputs);
  if (unpackedBytes(items) > MAX_UNPACKED_BYTES) {
    throw new Unusable(`its outputs are over ${showSize(MAX_UNPACKED_BYTES)}`);
  }

  const fd = openSync(file, "wx");
  try {
    writeAll(fd, new Uint8Array(HEADER_BYTES));
    const archiveBytes = await pack(filesOf(items), outputs, fd);
    items.forEach((item, index) => snapshot.hashes[index] = item.kind === "file" ? item.hash : "");
    snapshot.hasNews = true;
    checkUnchanged(snapshot, outputs.look());
    const manifest = { key, duration: Math.round(duration), archiveBytes, ...await log.copyTo(fd), items };
    finishEntry(fd, manifest);
    return manifest;
  } finally {
    closeSync(fd);
  }
}

function finishEntry(fd: number, manifest: Manifest): void {
  const bytes = Buffer.from(JSON.stringify(manifest));
  if (bytes.length > MAX_MANIFEST_BYTES) throw new Unusable("it has too many outputs");
  if (HEADER_BYTES + manifest.archiveBytes + manifest.logBytes + bytes.length > MAX_ENTRY_BYTES) {
    throw new Unusable(`its entry would be over ${showSize(MAX_ENTRY_BYTES)}`);
  }
  writeAll(fd, bytes);
  writeAll(fd, headerFor(bytes), 0);
}

function itemAt(index: number, outputs: Outputs): Item {
  const { snapshot } = outputs;
  const path = snapshot.names[index];
  const kind = kindOf(snapshot.modeAt(index));
  const mode = permissionsOf(snapshot.modeAt(index));
  const written = outputs.isOwn(path);
  if (kind === "file") return { kind, path, mode, size: snapshot.sizeAt(index), hash: "", written };
  if (kind === "folder") return { kind, path, mode, written };
  if (kind === "other") throw new Unusable(`${path} is not a file, a folder or a link`);
  const link = outputs.files.readLink(outputs.absolute(path));
  if (link.target.includes("\uFFFD")) throw new Unusable(`the target of ${path} is not UTF-8`);
  return { kind, path, ...link, written };
}

/** What a task wrote behind such a link would be missing from a hit. */
function checkLinkedFolders(items: Item[], outputs: Outputs): void {
  for (const folder of outputs.linkedFolders) {
    const link = items.find((item) => item.path === folder);
    if (link?.kind !== "link" || leadsOut(link, outputs)) {
      throw new Unusable(`${folder} is a link to a folder outside the outputs`);
    }
  }
}

function checkUnchanged(before: Snapshot, after: Snapshot): void {
  const change = after.writeSince(before);
  if (change) throw new Unusable(`${change} while it was being saved`);
}
