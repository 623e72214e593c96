// Where a member's process finds xrun: a named pipe on Windows, and elsewhere a socket in a folder of xrun's own.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { messageOf, UserError } from "../../tasks/errors.ts";

/** A socket's whole path may have about a hundred bytes. */
const LONGEST_FOLDER = 80;

export interface Listener {
  address: string;
  connection: Promise<Socket>;
  /** Leaves no trace on the disk. A connection that was made stays open. */
  close(): void;
}

export async function listenForOne(): Promise<Listener> {
  const folder = isWindows ? undefined : makeFolder();
  const address = folder ? path.join(folder, "s") : `\\\\.\\pipe\\xrun-${randomUUID()}`;
  const server = createServer();
  const connection = new Promise<Socket>((resolve) => server.once("connection", resolve));
  await once(server.listen(address), "listening");
  return {
    address,
    connection,
    close() {
      server.close();
      server.unref();
      if (folder) rmSync(folder, { recursive: true, force: true });
    },
  };
}

function makeFolder(): string {
  const parent = Buffer.byteLength(tmpdir()) > LONGEST_FOLDER ? "/tmp" : tmpdir();
  try {
    return mkdtempSync(path.join(parent, "xrun-"));
  } catch (error) {
    throw new UserError(`A member's task file needs a temporary folder, and none can be made: ${messageOf(error)}`);
  }
}
