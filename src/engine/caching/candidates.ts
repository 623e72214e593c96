// The keys under which a task may have been saved.
import type { Target } from "../../cache/mod.ts";
import type { Dependencies } from "../freshness/dependencies.ts";
import { type Fingerprint, takeFingerprint } from "../freshness/fingerprint.ts";
import { emptyInputs } from "../freshness/reasons.ts";
import type { Trail } from "../scope.ts";
import { keyOf, type Parts, type Subject } from "./key.ts";
import { fetchCalls } from "./known-calls.ts";
import { keysOfNeeds } from "./needs.ts";
import { sharedFilesOf } from "./shared-files.ts";

export interface Candidate {
  key: string;
  parts: Parts;
}

/** By what it called when it last ran here. Throws where the key is not fully known. */
export async function firstCandidate(subject: Subject, trail: Trail): Promise<Candidate> {
  const { plan, earlier } = subject;
  const fingerprint = await takeFingerprint(plan, earlier?.calls, earlier?.inputs);
  const slip = emptyInputs(plan, fingerprint);
  if (slip) throw new Error(slip);
  const needs = await keysOfNeeds(trail, { cwd: plan.scope.cwd, outputs: () => onlyWritten(fingerprint) });
  return candidateOf({ subject, fingerprint, shared: await sharedFilesOf(plan), needs });
}

/** By what it called elsewhere, or on another branch. Gives nothing where that is no other key. */
export async function secondCandidate(first: Candidate): Promise<Candidate | undefined> {
  const { subject: { plan }, fingerprint } = first.parts;
  if (!plan.isOpen && !fingerprint.calls) return undefined;
  const plain = await withCalls(first, undefined);
  const calls = await fetchCalls(plain.key, plan.scope);
  const second = calls ? await withCalls(first, calls) : plain;
  return second.key === first.key ? undefined : second;
}

export async function withCalls({ parts }: Candidate, calls: Dependencies | undefined): Promise<Candidate> {
  const fingerprint = await takeFingerprint(parts.subject.plan, calls, parts.fingerprint.inputs);
  return candidateOf({ ...parts, fingerprint });
}

export function candidateOf(parts: Parts): Candidate {
  return { key: keyOf(parts), parts };
}

/** Its own outputs, and those of the tasks that it calls. */
export function targetOf({ subject: { plan }, fingerprint }: Parts): Target {
  const { cwd, output, signal } = plan.scope;
  const tasks = [...plan.dependencies.tasks, ...fingerprint.calls?.tasks ?? []];
  const outputs = tasks.flatMap(({ cwd, outputs, turbo }) =>
    outputs.length > 0 ? { cwd, patterns: outputs, turbo } : []
  );
  return { label: output.activity?.label ?? "a task", root: cwd, outputs, signal };
}

export function onlyWritten({ listing }: Fingerprint): string[] {
  return listing.edited.size === 0 ? listing.outputs() : listing.outputs().filter((file) => !listing.edited.has(file));
}
