// The bodies of requests and answers, which stream from and to files.
import { closeSync, openSync } from "node:fs";
import { noteGarbage } from "../../host/memory.ts";
import { messageOf } from "../../tasks/errors.ts";
import { chunksOf, type Span, writeAll } from "../bytes.ts";
import { MAX_ENTRY_BYTES, showSize } from "../limits.ts";
import { Damaged, Unusable } from "../unusable.ts";
import type { Response } from "./client.ts";
import type { Transfer } from "./transfer.ts";

export async function* counted(body: Span, transfer: Transfer): AsyncGenerator<Uint8Array> {
  transfer.begin(body.size);
  for await (const chunk of chunksOf(body, transfer.signal)) {
    yield chunk;
    transfer.count(chunk.length);
  }
}

export async function download(response: Response, file: string, transfer: Transfer): Promise<void> {
  const tooLarge = () => new Damaged(`its entry is over ${showSize(MAX_ENTRY_BYTES)}`);
  const stated = Number(response.headers["content-length"]) || undefined;
  if (stated !== undefined && stated > MAX_ENTRY_BYTES) throw tooLarge();
  transfer.begin(stated);

  const fd = onDisk(() => openSync(file, "w"));
  try {
    for await (const chunk of response as AsyncIterable<Uint8Array>) {
      if (transfer.count(chunk.length) > MAX_ENTRY_BYTES) throw tooLarge();
      onDisk(() => writeAll(fd, chunk));
      noteGarbage(chunk.length);
    }
  } finally {
    closeSync(fd);
  }
  transfer.signal.throwIfAborted();
}

/** A full disk is not the server's fault. */
function onDisk<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new Unusable(`its entry could not be written to disk: ${messageOf(error)}`);
  }
}
