// Bun's messages with advanced serialization are not in Node's format. Between the two they are lost, or never end.
import type { ChildProcess } from "node:child_process";
import { nodeStandIn } from "./modules-bun.ts";

const PROBLEM = "A channel to Node with advanced serialization is not supported in Bun.";
let hasWarned = false;

/** Takes the options of a process that is about to start. */
export function checkChannel(
  child: ChildProcess,
  { serialization, stdio, file, execPath }: Record<string, unknown>,
): void {
  const isAdvanced = serialization === "advanced" && Array.isArray(stdio) && stdio.includes("ipc");
  if (!isAdvanced || file === nodeStandIn || !/(^|[\\/])node(\.exe)?$/i.test(String(file))) return;
  const isFork = execPath !== undefined;
  if (isFork) refuse();

  // execa opens such a channel to every Node script, and most of those never use it.
  if (!hasWarned) console.error(`xrun: ${PROBLEM} If ${file} sends messages, add --runtime node.`);
  hasWarned = true;
  Object.defineProperty(child, "send", { get: () => refuse, set() {} });
}

function refuse(): never {
  throw new Error(PROBLEM);
}
