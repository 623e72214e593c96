// A cached task's key: its fingerprint, the lock file, the keys of its needs, and the system. No absolute path, no time.
import path from "node:path";
import { createSha256 } from "../../host/sha256.ts";
import { ancestors } from "../../process/search-path.ts";
import type { Files } from "../../project/files/files.ts";
import type { Snapshot } from "../../project/files/snapshot.ts";
import { list, relativePath } from "../../project/paths.ts";
import { calledNames } from "../../tasks/expand.ts";
import { fullName, type KeySource, type Task } from "../../tasks/steps.ts";
import { isShared, noDependencies, packageFolderOf, sourceFiles, toStored, workspaceRootOf } from "./dependencies.ts";
import { listFiles } from "./listing.ts";
import type { Key, Node } from "./node.ts";
import { hashPortably, type Plan, planOf } from "./recipe.ts";
import { storedRecord, type TaskRecord } from "./records.ts";
import type { Session } from "./session.ts";

/** Goes up whenever the same key could come to mean other work. */
const KEY_FORMAT = 1;

const LOCK_FILES = [
  ...["package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "yarn.lock"],
  ...["bun.lock", "bun.lockb", "deno.lock"],
];

/** The task's plan, with the files that count only in a key. Rejects where its steps cannot be told. */
export async function planForKey(task: Task, { at, input }: Node): Promise<Plan> {
  const plan = await planOf(task, at, input);
  const { project } = at;
  // What a package depends on counts whatever its inputs are. The default ones hold these already.
  if (task.inputs ?? task.keySources) {
    const folder = packageFolderOf(task, project);
    const names = folder === workspaceRootOf(project) ? ["package.json"] : ["package.json", ...LOCK_FILES];
    plan.dependencies.files.push(...names.map((name) => path.join(folder, name)));
  }
  // A dependency that `^build` does not lead to has no key to count by, so its files count.
  if (project.membership && calledNames(task.needs).some((name) => name.startsWith("^"))) {
    for (const folder of await project.membership.foldersLeftOut()) {
      plan.dependencies.tasks.push({ cwd: folder, inputs: [], outputs: [], defaultsFrom: folder });
    }
  }
  return plan;
}

export function keyOf(parts: Omit<Key, "hash">): Key {
  const { plan: { task, at }, recipe, calls, inputs, shared, needs, outputs } = parts;
  const root = workspaceRootOf(at.project);
  const head = [
    KEY_FORMAT,
    [relativePath(root, at.project.root), fullName(task), relativePath(root, at.cwd)],
    task.cache && task.cache.portable ? null : [process.platform, process.arch],
    recipe,
    calls && toStored(calls, at.cwd),
    [...new Set(needs.map(([, hash]) => hash))].sort(),
  ];
  let ofShared = "";
  for (const [name, hash] of hashesByName(shared)) ofShared += `${name}\0${hash}\n`;
  const text = [JSON.stringify(head), textOf(inputs), ofShared, outputs ? textOf(outputs) : ""];
  return { ...parts, hash: createSha256().update(text.join("\0\0")).digest("hex") };
}

function textOf({ names, hashes }: Snapshot): string {
  let text = "";
  for (let index = 0; index < names.length; index++) text += `${names[index]}\0${hashes[index]}\n`;
  return text;
}

function hashesByName(snapshots: Snapshot[]): Map<string, string> {
  const byName = new Map<string, string>();
  for (const { names, hashes } of snapshots) names.forEach((name, index) => byName.set(name, hashes[index]));
  return byName;
}

/** The files that count in the keys of many tasks. */
export async function sharedFilesOf({ task, at }: Plan, files: Files): Promise<Snapshot[]> {
  const root = workspaceRootOf(at.project);
  const shared = [files.epoch.once(`locks ${root}`, () => files.read(lockFilesFor(root), root), /lock|shrinkwrap/)];
  for (const source of task.keySources?.files ?? []) {
    if (isShared(source, at.project)) {
      shared.push(await files.epoch.once(source, () => readSource(source, root, files)));
    }
  }
  return shared;
}

async function readSource(source: KeySource, root: string, files: Files): Promise<Snapshot> {
  const { inputs } = await listFiles({ ...noDependencies(), tasks: [sourceFiles(source)] }, undefined, root, files);
  return files.read(inputs, root);
}

/** The nearest, within the repository. */
function lockFilesFor(root: string): string[] {
  for (const folder of ancestors(root)) {
    const names = list(folder);
    const found = LOCK_FILES.filter((name) => names.includes(name));
    if (found.length > 0 || names.includes(".git")) {
      return found.map((name) => relativePath(root, path.join(folder, name)));
    }
  }
  return [];
}

export function recordOf({ hash, plan, recipe, calls, inputs, shared, needs }: Key): TaskRecord {
  const values = new Map<string, unknown[]>();
  for (const [name, value] of plan.variables) values.set(name, [...new Set([...values.get(name) ?? [], value])]);
  const variables = [...values].map(([name, all]) => [name, hashPortably([name, all], plan.at.project)]);
  return {
    key: hash,
    recipe,
    calls,
    inputs,
    variables: Object.fromEntries(variables),
    shared: Object.fromEntries(hashesByName(shared)),
    needs: Object.fromEntries(needs),
  };
}

/** Spares reading the inputs again, and explains the next miss. Writes nothing where the Log says all of it already. */
export function remember(key: Key, name: string, last: TaskRecord | undefined, session: Session): void {
  if (last?.key !== key.hash || key.inputs.hasNews) session.note(name, storedRecord(recordOf(key), key.plan.at.cwd));
}
