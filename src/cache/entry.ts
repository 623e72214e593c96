// An entry is one file: a header line, the archive, the log and the manifest. docs/cache-format.md has the details.
import { closeSync, openSync } from "node:fs";
import { statOf } from "../project/paths.ts";
import { hashOf, readSpan } from "./bytes.ts";
import { MAX_MANIFEST_BYTES } from "./limits.ts";
import { type Manifest, parseManifest } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const MAGIC = "xrun-cache";
const VERSION = 2;
export const HEADER_BYTES = 128;

export interface Entry extends Manifest {
  file: string;
  version: number;
}

export function headerFor(manifest: Uint8Array, version = VERSION): Uint8Array {
  const line = [MAGIC, version, manifest.length, hashOf(manifest)].join(" ");
  return Buffer.from(`${line.padEnd(HEADER_BYTES - 1)}\n`);
}

/** Gives nothing where there is no such file. */
export function readEntry(file: string, key: string): Entry | undefined {
  const stats = statOf(file);
  if (!stats?.isFile()) return undefined;
  const fd = openSync(file, "r");
  try {
    const entry = { ...readManifest(fd, stats.size), file };
    if (entry.key !== key) throw new Damaged("its entry was saved under another key");
    return entry;
  } finally {
    closeSync(fd);
  }
}

function readManifest(fd: number, fileBytes: number): Omit<Entry, "file"> {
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
