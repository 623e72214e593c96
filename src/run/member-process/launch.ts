// Starts a process for a member's code, under a supervisor of its own: that is before any run exists.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { type Host, isWindows, runtime, selfCommand } from "../../host/mod.ts";
import { withHoldablePipes } from "../../host/holdable.ts";
import { type Supervised, Supervisor } from "../../process/supervisor.ts";
import { messageOf, UserError } from "../../tasks/errors.ts";
import { MEMBER_ARGUMENT } from "./open.ts";

interface LaunchRequest {
  host: Host;
  cwd: string;
  env: Record<string, string>;
  output: "pipe" | "inherit";
  needsNode?: boolean;
}

export interface Launched extends Supervised {
  /** Undefined where the process ended before it connected. */
  socket: Socket | undefined;
}

let supervisor: Supervisor | undefined;
let users = 0;

/** A socket's whole path may have about a hundred bytes. */
const LONGEST_FOLDER = 80;

interface Listener {
  address: string;
  connection: Promise<Socket>;
  /** Leaves no trace on the disk. A connection that was made stays open. */
  close(): void;
}

/** `release` must be called once the process has ended. */
export async function launch({ host, cwd, env, output, needsNode }: LaunchRequest): Promise<Launched> {
  const program = needsNode && runtime !== "node"
    ? (await import("../../process/on-node.ts")).commandOnNode(env, cwd).argv
    : selfCommand(host);
  const spawner = await withHoldablePipes(host);
  const listener = await listenForOne();
  users++;
  supervisor ??= new Supervisor(spawner);
  try {
    const argv = [...program, `${MEMBER_ARGUMENT}${listener.address}`];
    const started = await supervisor.start({ argv, cwd, env: { ...env }, stdin: "inherit", output }, true);
    const socket = await Promise.race([listener.connection, started.child.exited.then(() => undefined)]);
    const release = () => {
      started.release();
      leaveSupervisor();
    };
    return { ...started, socket, release };
  } catch (error) {
    leaveSupervisor();
    throw error;
  } finally {
    listener.close();
  }
}

/** Its helpers would otherwise be taken for processes that a function left behind. */
function leaveSupervisor(): void {
  users--;
  if (users > 0) return;
  supervisor!.close();
  supervisor = undefined;
}

/** Where a member's process finds xrun: a named pipe on Windows, and elsewhere a socket in a folder of xrun's own. */
async function listenForOne(): Promise<Listener> {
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
