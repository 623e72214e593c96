// The contents of an entry's files, as a gzipped tar stream. Only a save or a real restore loads this.
import { closeSync, constants, fchmodSync, openSync } from "node:fs";
import { createGunzip, createGzip } from "node:zlib";
import tar from "tar-stream";
import { noteGarbage } from "../host/memory.ts";
import { isWindows } from "../host/mod.ts";
import { createSha256 } from "../host/sha256.ts";
import { CHUNK_BYTES, chunksOf, type Span, writeAll } from "./bytes.ts";
import { MAX_ENTRY_BYTES, showSize } from "./limits.ts";
import { type FileItem, unpackedBytes } from "./manifest.ts";
import { feed, flowing } from "./streams.ts";
import { Damaged, Unusable } from "./unusable.ts";

const GZIP_LEVEL = 3;
/** More than tar needs for a member's headers and padding, with the longest path. */
const OVERHEAD_BYTES = 8192;

/** Appends the archive to `fd` and fills in each file's hash. Resolves with the archive's size. */
export async function pack(files: FileItem[], root: string, fd: number, signal?: AbortSignal): Promise<number> {
  const members = tar.pack();
  const gzip = createGzip({ level: GZIP_LEVEL, chunkSize: chunkSizeFor(files) });
  let size = 0;

  async function addFiles(): Promise<void> {
    for (const file of files) {
      const member = members.entry({ name: file.path, mode: file.mode, size: file.size, mtime: new Date(0) });
      await feed(member, readAndHash(file, root, signal));
    }
    members.finalize();
  }

  async function writeOut(): Promise<void> {
    for await (const chunk of gzip as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > MAX_ENTRY_BYTES) throw new Unusable(`its entry would be over ${showSize(MAX_ENTRY_BYTES)}`);
      writeAll(fd, chunk);
      noteGarbage(chunk.length);
    }
  }

  await flowing([members, gzip], [addFiles(), feed(gzip, members as AsyncIterable<Uint8Array>), writeOut()]);
  return size;
}

async function* readAndHash(file: FileItem, root: string, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const hash = createSha256();
  const fd = openSync(`${root}/${file.path}`, constants.O_RDONLY | (isWindows ? 0 : constants.O_NOFOLLOW));
  try {
    for await (const chunk of chunksOf({ fd, start: 0, size: file.size }, signal)) {
      hash.update(chunk);
      yield chunk;
    }
  } finally {
    closeSync(fd);
  }
  file.hash = hash.digest("hex");
}

/** Writes some of `files` to the new paths that `places` gives, and checks each against the manifest. */
export async function unpack(
  archive: Span,
  files: FileItem[],
  places: Map<FileItem, string>,
  signal?: AbortSignal,
): Promise<void> {
  const gunzip = createGunzip({ chunkSize: chunkSizeFor(files) });
  const members = tar.extract();

  async function* inflate(): AsyncGenerator<Uint8Array> {
    let allowance = unpackedBytes(files) + (files.length + 1) * OVERHEAD_BYTES;
    for await (const chunk of gunzip as AsyncIterable<Uint8Array>) {
      allowance -= chunk.length;
      if (allowance < 0) throw new Damaged("its entry unpacks to more than it says");
      signal?.throwIfAborted();
      noteGarbage(chunk.length);
      yield chunk;
    }
  }

  async function writeFiles(): Promise<void> {
    let count = 0;
    for await (const member of members) {
      const file = files[count++];
      const { type, name, size } = member.header;
      if (type !== "file" || name !== file?.path || size !== file.size) throw new Damaged();
      const place = places.get(file);
      if (place) await writeChecked(member as AsyncIterable<Uint8Array>, file, place);
      else member.resume();
    }
    if (count !== files.length) throw new Damaged();
  }

  try {
    await flowing([gunzip, members], [feed(gunzip, chunksOf(archive)), feed(members, inflate()), writeFiles()]);
  } catch (error) {
    const isOurs = error instanceof Unusable || signal?.aborted || (error instanceof Error && "syscall" in error);
    throw isOurs ? error : new Damaged();
  }
}

async function writeChecked(chunks: AsyncIterable<Uint8Array>, file: FileItem, place: string): Promise<void> {
  const hash = createSha256();
  const fd = openSync(place, "wx", 0o600);
  try {
    for await (const chunk of chunks) {
      hash.update(chunk);
      writeAll(fd, chunk);
    }
    if (!isWindows) fchmodSync(fd, file.mode);
  } finally {
    closeSync(fd);
  }
  if (hash.digest("hex") !== file.hash) throw new Damaged();
}

/** Each chunk is a trip to zlib's thread, and zlib allocates a whole one at once. */
function chunkSizeFor(files: FileItem[]): number {
  return Math.min(CHUNK_BYTES, unpackedBytes(files) + (files.length + 2) * 1024);
}
