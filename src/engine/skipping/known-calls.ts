// The key of a task with a function holds what that function called, which another machine cannot know beforehand.
// So a small entry, under the key without those calls, lists them. It is as untrusted as any entry.
import path from "node:path";
import { Outputs } from "../../cache/outputs.ts";
import { createSha256 } from "../../host/sha256.ts";
import { isInside } from "../../project/paths.ts";
import { type Dependencies, fromStored, toStored, workspaceRootOf } from "./dependencies.ts";
import { labelOf, type Node } from "./node.ts";
import type { Session } from "./session.ts";

const MOST_BYTES = 4_000_000;

export async function fetchCalls(plainKey: string, node: Node, session: Session): Promise<Dependencies | undefined> {
  const found = await session.cache!.find(keyOfList(plainKey), noOutputs(node, session));
  const hit = found.source && await found.restore();
  if (!hit) return undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    await hit.replay((_, bytes) => {
      size += bytes.length;
      if (size <= MOST_BYTES) chunks.push(bytes);
    });
    const calls = fromStored(JSON.parse(Buffer.concat(chunks).toString()), node.at.cwd);
    return canBeShared(calls, node) ? calls : undefined;
  } catch {
    return undefined;
  }
}

export async function saveCalls(plainKey: string, calls: Dependencies, node: Node, session: Session): Promise<void> {
  if (!canBeShared(calls, node)) return;
  const log = session.cache!.recordLog();
  log.write("stdout", Buffer.from(JSON.stringify(toStored(calls, node.at.cwd))));
  await session.cache!.save(keyOfList(plainKey), { outputs: noOutputs(node, session), log, duration: 0 });
}

/** A list from elsewhere must not widen what a restore may write, nor have files outside the workspace read. */
function canBeShared({ tasks, files, projects, packagesUnder }: Dependencies, { at }: Node): boolean {
  const root = workspaceRootOf(at.project);
  const ofTasks = tasks.flatMap(({ cwd, inputs, defaultsFrom = cwd }) => [
    cwd,
    defaultsFrom,
    ...inputs.map((glob) => path.resolve(cwd, glob)),
  ]);
  const hidesWayOut = tasks.some(({ inputs }) => inputs.some((glob) => /[{(].*\.\.|[{(,|][\\/]/.test(glob)));
  if (hidesWayOut || tasks.some(({ outputs }) => outputs.length > 0)) return false;
  return [...ofTasks, ...files, ...projects, ...packagesUnder].every((each) => isInside(root, each));
}

function keyOfList(plainKey: string): string {
  return createSha256().update(`calls of ${plainKey}`).digest("hex");
}

function noOutputs(node: Node, { files }: Session): Outputs {
  return new Outputs({ label: labelOf(node), root: node.at.cwd, globs: [], signal: node.trail?.scope?.signal }, files);
}
