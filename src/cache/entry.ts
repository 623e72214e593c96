// An entry is one file: a header line, the archive, the log and the manifest. docs/cache-format.md has the details.
import { closeSync, fstatSync, openSync } from "node:fs";
import { statOf } from "../project/paths.ts";
import { hashOf, readSpan } from "./bytes.ts";
import { MAX_MANIFEST_BYTES } from "./limits.ts";
import { type Manifest, parseManifest } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const MAGIC = "xrun-cache";
const VERSION = 2;
export const HEADER_BYTES = 128;

export interface Entry extends Manifest {
  version: number;
  /** It holds the manifest's hash, and so tells the entry from another that is saved under the same key. */
  header: string;
}

/** All that a hit needs of an entry whose outputs are in place. */
export type Summary = Omit<Entry, "items">;

export function headerFor(manifest: Uint8Array): Uint8Array {
  const line = [MAGIC, VERSION, manifest.length, hashOf(manifest)].join(" ");
  return Buffer.from(`${line.padEnd(HEADER_BYTES - 1)}\n`);
}

/** Gives nothing where there is no such file, and `known` itself where the file is still that entry. */
export function readEntry(file: string, key: string, known?: Summary): Entry | Summary | undefined {
  const stats = statOf(file);
  if (!stats?.isFile()) return undefined;
  if (stats.size < HEADER_BYTES) throw new Damaged();
  const fd = openSync(file, "r");
  try {
    const header = readSpan({ fd, start: 0, size: HEADER_BYTES }).toString("latin1").trimEnd();
    const entry = header === known?.header ? known : readManifest(fd, header, fstatSync(fd).size);
    if (entry.key !== key) throw new Damaged("its entry was saved under another key");
    return entry;
  } finally {
    closeSync(fd);
  }
}

function readManifest(fd: number, header: string, fileBytes: number): Entry {
  const [magic, version, length, hash] = header.split(" ");
  if (magic !== MAGIC) throw new Damaged();
  if (version !== "1" && version !== String(VERSION)) throw new Damaged("its entry is of another version");

  const size = Number(length);
  const fits = Number.isInteger(size) && size > 0 && size <= Math.min(MAX_MANIFEST_BYTES, fileBytes - HEADER_BYTES);
  if (!fits) throw new Damaged();
  const bytes = readSpan({ fd, start: fileBytes - size, size });
  if (hashOf(bytes) !== hash) throw new Damaged();

  const manifest = parseManifest(bytes.toString());
  if (HEADER_BYTES + manifest.archiveBytes + manifest.logBytes + size !== fileBytes) throw new Damaged();
  return { ...manifest, version: Number(version), header };
}
