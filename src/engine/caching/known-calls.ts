// The key of a task with a function holds what that function called, which another machine cannot know beforehand.
// So a small entry, under the key without those calls, lists them. It is as untrusted as any entry.
import path from "node:path";
import { createSha256 } from "../../host/sha256.ts";
import { isInside } from "../../project/paths.ts";
import { type Dependencies, fromStored, toStored } from "../freshness/dependencies.ts";
import { workspaceRootOf } from "../freshness/round.ts";
import type { Scope } from "../scope.ts";
import { sessionOf } from "./session.ts";

const MOST_BYTES = 4_000_000;

export async function fetchCalls(plainKey: string, scope: Scope): Promise<Dependencies | undefined> {
  const found = await sessionOf(scope).cache.restore(keyOfList(plainKey), {
    ...targetIn(scope),
    isTracked: () => true,
  });
  if (!found.hit) return undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    await found.replay((_, bytes) => {
      size += bytes.length;
      if (size <= MOST_BYTES) chunks.push(bytes.slice());
    });
    const calls = fromStored(JSON.parse(Buffer.concat(chunks).toString()), scope.cwd);
    return canBeShared(calls, scope) ? calls : undefined;
  } catch {
    return undefined;
  }
}

export async function saveCalls(plainKey: string, calls: Dependencies, scope: Scope): Promise<void> {
  if (!canBeShared(calls, scope)) return;
  const { cache } = sessionOf(scope);
  const log = cache.recordLog();
  log.write("stdout", Buffer.from(JSON.stringify(toStored(calls, scope.cwd))));
  await cache.save(keyOfList(plainKey), { ...targetIn(scope), log, startedAt: Date.now(), duration: 0 });
}

/** A list from elsewhere must not widen what a restore may write, nor have files outside the workspace read. */
function canBeShared({ tasks, files, projects, packagesUnder }: Dependencies, { project }: Scope): boolean {
  const root = workspaceRootOf(project);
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

function targetIn({ cwd, output, signal }: Scope) {
  return { label: output.activity?.label ?? "a task", root: cwd, outputs: [], signal };
}
