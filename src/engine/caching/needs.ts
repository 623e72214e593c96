// How a task's needs count in its key. A cached one counts by its own key. Any other gets a key all the same, from its
// commands, its files and its own needs, and so does a member that lacks the task.
import path from "node:path";
import { isInside } from "../../project/paths.ts";
import { messageOf } from "../../tasks/errors.ts";
import { shortName } from "../../tasks/registry.ts";
import { callsOf } from "../freshness/calls.ts";
import { relativePath } from "../freshness/dependencies.ts";
import { type FileStates, readStates } from "../freshness/files.ts";
import { takeFingerprint } from "../freshness/fingerprint.ts";
import { beyondPlan, changedInput } from "../freshness/traced-run.ts";
import { folderOf } from "../identity.ts";
import type { Trail } from "../scope.ts";
import { keyOf, type Parts, remember, subjectOf } from "./key.ts";
import { sessionOf } from "./session.ts";
import { sharedFilesOf } from "./shared-files.ts";

/** What a task hands on to those that need it. With a doubt, nothing that rests on it is restored or saved. */
export type Standing = { key: string; parts: Parts; isCached: boolean } | { doubt: string };

/** The outputs of the task that asks, which are among the files of a need in the same package, and must not count. */
export interface Asker {
  cwd: string;
  outputs(): string[];
}

const standings = new WeakMap<Trail, Promise<Standing>>();
/** Trails that were made from an outline, for which nothing must be written. */
const imagined = new WeakSet<Trail>();

export function publish(trail: Trail, standing: Standing): void {
  standings.set(trail, Promise.resolve(standing));
}

export function markImagined(trail: Trail): void {
  imagined.add(trail);
}

/** Throws where one of them is in doubt. */
export async function keysOfNeeds(trail: Trail, asker?: Asker): Promise<Parts["needs"]> {
  if (trail.task?.lacksNeeds) throw new Error("--parallel has left out one of its needs");
  const keys: Parts["needs"] = [];
  for (const need of needsOf(trail)) {
    const standing = await standingOf(need);
    if ("doubt" in standing) throw new Error(`the result of its need ${nameOf(need, trail)} is not certain`);
    keys.push([nameOf(need, trail), asker ? await keyFor(asker, need, standing) : standing.key]);
  }
  return keys;
}

/** A task may read the files of its needs. Looks at the direct ones, and on through those that are not cached. */
export async function changedUnderNeeds(trail: Trail, asker: Asker): Promise<string | undefined> {
  const pending = new Set(needsOf(trail));
  for (const need of pending) {
    const standing = await standingOf(need);
    if ("doubt" in standing) return `a file of its need ${nameOf(need, trail)} changed`;
    const { subject: { plan }, fingerprint: before } = standing.parts;
    const after = await takeFingerprint(plan, before.calls, before.inputs);
    const change = changedInput(before, after, outputsFrom(plan.scope.cwd, asker));
    if (change) return `in its need ${nameOf(need, trail)}, ${change}`;
    if (!standing.isCached) { for (const further of needsOf(need)) pending.add(further); }
  }
}

function needsOf({ needs }: Trail): Trail[] {
  return needs.filter(({ task }) => task !== undefined);
}

function standingOf(trail: Trail): Promise<Standing> {
  if (!standings.has(trail)) {
    standings.set(trail, standingByFiles(trail).catch((error) => ({ doubt: messageOf(error) })));
  }
  return standings.get(trail)!;
}

async function standingByFiles(trail: Trail): Promise<Standing> {
  const task = trail.task!;
  const scope = { ...trail.scope!, cwd: folderOf(task, trail.scope!) };
  if (!task.isPlaceholder) sessionOf(scope).changes++;
  const subject = await subjectOf({ ...task, cache: { portable: true } }, scope);
  const { plan, earlier } = subject;
  const calls = plan.isOpen && !task.ready ? beyondPlan(callsOf(trail), plan) : undefined;
  const fingerprint = await takeFingerprint(plan, calls, earlier?.inputs);
  // What it made may differ from run to run, by the network or the clock. Turborepo does not look.
  const outputs = task.ready || task.keySources
    ? undefined
    : readStates(fingerprint.listing.outputs(), scope.cwd, undefined);
  const parts = { subject, fingerprint, shared: await sharedFilesOf(plan), needs: await keysOfNeeds(trail), outputs };
  const key = keyOf(parts);
  if (!imagined.has(trail)) remember(key, parts);
  return { key, parts, isCached: false };
}

async function keyFor(asker: Asker, need: Trail, standing: Exclude<Standing, { doubt: string }>): Promise<string> {
  const { key, parts, isCached } = standing;
  const { scope } = parts.subject.plan;
  if (isCached || !isInside(scope.project.root, asker.cwd)) return key;
  const inputs = without(parts.fingerprint.inputs, outputsFrom(scope.cwd, asker));
  const needs = await keysOfNeeds(need, asker);
  const isSame = inputs === parts.fingerprint.inputs &&
    needs.every(([, each], index) => each === parts.needs[index][1]);
  return isSame ? key : keyOf({ ...parts, fingerprint: { ...parts.fingerprint, inputs }, needs });
}

function outputsFrom(folder: string, { cwd, outputs }: Asker): string[] {
  return cwd === folder ? outputs() : outputs().map((file) => relativePath(folder, path.resolve(cwd, file)));
}

export function without(states: FileStates, files: string[]): FileStates {
  if (!files.some((file) => states.has(file))) return states;
  const kept = new Map(states);
  for (const file of files) kept.delete(file);
  return kept;
}

function nameOf({ task, scope }: Trail, asker: Trail): string {
  const name = shortName(task!).replace(/^\^/, "") || "with no name";
  return scope!.project === asker.scope!.project ? name : `${scope!.project.membership?.id}#${name}`;
}
