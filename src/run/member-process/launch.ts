// Starts a process for a member's code, under a supervisor of its own: that is before any run exists.
import type { Socket } from "node:net";
import { type Host, runtime, selfCommand } from "../../host/mod.ts";
import { withHoldablePipes } from "../../host/holdable.ts";
import { type Supervised, Supervisor } from "../../process/supervisor.ts";
import { listenForOne } from "./address.ts";
import { MEMBER_ARGUMENT } from "./open.ts";

export interface LaunchRequest {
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
