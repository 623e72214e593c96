// A cached task's key: its fingerprint, the lock file, the keys of its needs, and the system. No absolute path, no time.
import path from "node:path";
import { createSha256 } from "../../host/sha256.ts";
import { calledNames } from "../../tasks/expand.ts";
import { fullName, type Task } from "../../tasks/steps.ts";
import {
  type Dependencies,
  packageFolderOf,
  relativePath,
  type TaskFiles,
  toStored,
} from "../freshness/dependencies.ts";
import { type FileStates, hasNewStamps } from "../freshness/files.ts";
import type { Fingerprint } from "../freshness/fingerprint.ts";
import { hashPortably, type Plan, planOf } from "../freshness/recipe.ts";
import { workspaceRootOf } from "../freshness/round.ts";
import type { Scope } from "../scope.ts";
import { type KeyFiles, keyFilesOf, type KeyRecord, readKeyRecord, writeKeyRecord } from "./key-records.ts";
import { LOCK_FILES } from "./shared-files.ts";

/** Goes up whenever the same key could come to mean other work. */
const KEY_FORMAT = 1;

/** A task that a key is made for, with what is known of its last key. */
export interface Subject {
  plan: Plan;
  files: KeyFiles;
  earlier: KeyRecord | undefined;
}

/** All that a key is made of. */
export interface Parts {
  subject: Subject;
  fingerprint: Fingerprint;
  shared: FileStates;
  /** Each need's name and hash. */
  needs: [string, string][];
  /** For a need that is not cached: what it made. */
  outputs?: FileStates;
}

/** Throws where the task's steps cannot be told. */
export async function subjectOf(task: Task, scope: Scope): Promise<Subject> {
  const plan = await planOf(task, scope);
  // What a package depends on counts whatever its inputs are. The default ones hold these already.
  if (task.inputs ?? task.keySources) {
    const folder = packageFolderOf(task, scope.project);
    const names = folder === workspaceRootOf(scope.project) ? ["package.json"] : ["package.json", ...LOCK_FILES];
    plan.dependencies.files.push(...names.map((name) => path.join(folder, name)));
  }
  plan.dependencies.tasks.push(...await filesLeftOut(task, scope));
  const files = keyFilesOf(plan);
  return { plan, files, earlier: readKeyRecord(files.record, scope.cwd) };
}

/** A dependency that `^build` does not lead to has no key to count by, so its files count. */
async function filesLeftOut({ needs }: Task, { project: { membership } }: Scope): Promise<TaskFiles[]> {
  if (!membership || !calledNames(needs).some((name) => name.startsWith("^"))) return [];
  const folders = await membership.foldersLeftOut();
  return folders.map((folder) => ({ cwd: folder, inputs: [], outputs: [], defaultsFrom: folder }));
}

/** In hexadecimal, as a remote cache takes it. */
export function keyOf({ subject, fingerprint, shared, needs, outputs }: Parts): string {
  const { task, scope } = subject.plan;
  const root = workspaceRootOf(scope.project);
  const head = [
    KEY_FORMAT,
    [relativePath(root, scope.project.root), fullName(task), relativePath(root, scope.cwd)],
    task.cache && task.cache.portable ? null : [process.platform, process.arch],
    fingerprint.recipe,
    storedCalls(fingerprint.calls, scope),
    [...new Set(needs.map(([, hash]) => hash))].sort(),
  ];
  const text = [JSON.stringify(head), textOf(fingerprint.inputs), textOf(shared), outputs ? textOf(outputs) : ""];
  return createSha256().update(text.join("\0\0")).digest("hex");
}

export function recordOf(key: string, { subject: { plan }, fingerprint, shared, needs }: Parts): KeyRecord {
  const values = new Map<string, unknown[]>();
  for (const [name, value] of plan.variables) values.set(name, [...new Set([...values.get(name) ?? [], value])]);
  return {
    key,
    recipe: fingerprint.recipe,
    calls: fingerprint.calls,
    inputs: fingerprint.inputs,
    shared: Object.fromEntries([...shared].map(([file, { hash }]) => [file, hash])),
    variables: Object.fromEntries(
      [...values].map(([name, all]) => [name, hashPortably([name, all], plan.scope.project)]),
    ),
    needs: Object.fromEntries(needs),
  };
}

/** Writes nothing where the record says all of it already. */
export function remember(key: string, parts: Parts): void {
  const { plan, files, earlier } = parts.subject;
  if (earlier?.key === key && !hasNewStamps(earlier.inputs, parts.fingerprint.inputs)) return;
  writeKeyRecord(files.record, recordOf(key, parts), plan.scope.cwd);
}

function storedCalls(calls: Dependencies | undefined, { cwd }: Scope): Dependencies | undefined {
  return calls && toStored(calls, cwd);
}

function textOf(states: FileStates): string {
  let text = "";
  states.forEach(({ hash }, file) => text += `${file}\0${hash}\n`);
  return text;
}
