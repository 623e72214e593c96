// An entry is one file: a header line, the archive, the log and the manifest. docs/cache-format.md has the details.
import { closeSync, fstatSync, openSync } from "node:fs";
import { statOf } from "../project/paths.ts";
import { identityOf } from "../project/stamps.ts";
import { hashOf, readSpan } from "./bytes.ts";
import { MAX_MANIFEST_BYTES } from "./limits.ts";
import { type Manifest, parseManifest } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const MAGIC = "xrun-cache";
const VERSION = 2;
export const HEADER_BYTES = 128;

export interface Entry extends Manifest {
  version: number;
  /** Tells its file from another that is saved under the same key. */
  identity: string;
}

/** All that a hit needs of an entry whose outputs are in place. */
export type Summary = Omit<Entry, "items">;

export function headerFor(manifest: Uint8Array): Uint8Array {
  const line = [MAGIC, VERSION, manifest.length, hashOf(manifest)].join(" ");
  return Buffer.from(`${line.padEnd(HEADER_BYTES - 1)}\n`);
}

/** Undefined where there is no such file. The time of its last use is no part of it. */
export function identityOfEntry(file: string): string | undefined {
  const stats = statOf(file);
  return stats?.isFile() ? `${stats.size} ${identityOf(stats)}` : undefined;
}

export function readEntry(file: string, key: string, identity: string): Entry {
  const fd = openSync(file, "r");
  try {
    const entry = { ...readManifest(fd, fstatSync(fd).size), identity };
    if (entry.key !== key) throw new Damaged("its entry was saved under another key");
    return entry;
  } finally {
    closeSync(fd);
  }
}

function readManifest(fd: number, fileBytes: number): Omit<Entry, "identity"> {
  if (fileBytes < HEADER_BYTES) throw new Damaged();
  const header = readSpan({ fd, start: 0, size: HEADER_BYTES }).toString("latin1");
  const [magic, version, length, hash] = header.trimEnd().split(" ");
  if (magic !== MAGIC) throw new Damaged();
  if (version !== "1" && version !== String(VERSION)) throw new Damaged("its entry is of another version");

  const size = Number(length);
  const fits = Number.isInteger(size) && size > 0 && size <= Math.min(MAX_MANIFEST_BYTES, fileBytes - HEADER_BYTES);
  if (!fits) throw new Damaged();
  const bytes = readSpan({ fd, start: fileBytes - size, size });
  if (hashOf(bytes) !== hash) throw new Damaged();

  const manifest = parseManifest(bytes.toString());
  if (HEADER_BYTES + manifest.archiveBytes + manifest.logBytes + size !== fileBytes) throw new Damaged();
  return { ...manifest, version: Number(version) };
}
