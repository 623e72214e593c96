// An entry is one file: a header line, the archive, the log and the manifest. docs/cache-format.md has the details.
import { closeSync, fstatSync, openSync } from "node:fs";
import { hashOf, readSpan, type Span } from "./bytes.ts";
import { MAX_MANIFEST_BYTES } from "./limits.ts";
import { type Manifest, parseManifest } from "./manifest.ts";
import { Damaged } from "./unusable.ts";

const MAGIC = "xrun-cache";
const VERSION = "1";
export const HEADER_BYTES = 128;

/** It stays open while in use, so that another run may replace or drop the file meanwhile. */
export interface Entry {
  manifest: Manifest;
  archive: Span;
  log: Span;
  close(): void;
}

export function headerFor(manifest: Uint8Array): Uint8Array {
  const line = [MAGIC, VERSION, manifest.length, hashOf(manifest)].join(" ");
  return new TextEncoder().encode(`${line.padEnd(HEADER_BYTES - 1)}\n`);
}

export function openEntry(file: string, key: string): Entry {
  const fd = openSync(file, "r");
  try {
    const manifest = readManifest(fd);
    if (manifest.key !== key) throw new Damaged("its entry was saved under another key");
    return {
      manifest,
      archive: { fd, start: HEADER_BYTES, size: manifest.archiveBytes },
      log: { fd, start: HEADER_BYTES + manifest.archiveBytes, size: manifest.logBytes },
      close: () => closeSync(fd),
    };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

function readManifest(fd: number): Manifest {
  const fileBytes = fstatSync(fd).size;
  if (fileBytes < HEADER_BYTES) throw new Damaged();
  const header = new TextDecoder().decode(readSpan({ fd, start: 0, size: HEADER_BYTES }));
  const [magic, version, length, hash] = header.trimEnd().split(" ");
  if (magic !== MAGIC) throw new Damaged();
  if (version !== VERSION) throw new Damaged("its entry is of another version");

  const size = Number(length);
  const fits = Number.isInteger(size) && size > 0 && size <= Math.min(MAX_MANIFEST_BYTES, fileBytes - HEADER_BYTES);
  if (!fits) throw new Damaged();
  const bytes = readSpan({ fd, start: fileBytes - size, size });
  if (hashOf(bytes) !== hash) throw new Damaged();

  const manifest = parseManifest(new TextDecoder().decode(bytes));
  if (HEADER_BYTES + manifest.archiveBytes + manifest.logBytes + size !== fileBytes) throw new Damaged();
  return manifest;
}
