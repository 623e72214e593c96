// Runs a cached task that missed, and saves its result if that is whole and was made from the files in its key.
import { now } from "../../host/clock.ts";
import { envKey } from "../../process/search-path.ts";
import { earliestChangeTime } from "../../project/stamps.ts";
import { messageOf } from "../../tasks/errors.ts";
import type { Outcome } from "../../tasks/events.ts";
import { notify, withTap } from "../activity.ts";
import type { Dependencies } from "../freshness/dependencies.ts";
import { findDifference } from "../freshness/files.ts";
import type { Fingerprint } from "../freshness/fingerprint.ts";
import { listFiles } from "../freshness/listing.ts";
import type { Plan } from "../freshness/recipe.ts";
import { editsBetween, findWritten, runTraced } from "../freshness/traced-run.ts";
import type { Scope, Work } from "../scope.ts";
import { type Candidate, candidateOf, onlyWritten, targetOf, withCalls } from "./candidates.ts";
import { remember } from "./key.ts";
import { saveCalls } from "./known-calls.ts";
import { changedUnderNeeds, publish, without } from "./needs.ts";
import { sessionOf } from "./session.ts";
import { sharedFilesOf } from "./shared-files.ts";

/** `scope` is the plan's, but for its slot. */
export async function runAndSave(before: Candidate, scope: Scope, next: Work): Promise<Outcome> {
  const { subject: { plan }, fingerprint } = before.parts;
  const { cache, canWrite } = sessionOf(scope);
  const trail = scope.call.trail!;
  const log = cache.recordLog();
  const startedAt = earliestChangeTime();
  let duration = 0;
  const timed: Work = (inner) => {
    const start = now();
    return next(inner).finally(() => duration = now() - start);
  };
  // What a function captures quietly was not shown, and is not replayed.
  const logged = withTap(scope, ({ display }, stream, bytes) => {
    if (!display.hidden || scope.output.display.hidden) log.write(stream, bytes);
  });

  const variables = followVariables(canWrite ? logged : scope);

  try {
    const { outcome, after, doubt: own } = await runTraced(plan, fingerprint, variables.scope, timed);
    const doubt = own ?? (after && (variables.doubt() ?? await changedAround(before, after).catch(messageOf)));
    if (doubt && canWrite) notify(scope, "info", `is not cached, because ${doubt}`);
    if (!after || doubt) return outcome;

    const saved = await finalCandidate(before, after);
    const request = { ...targetOf(saved.parts), log, startedAt, duration };
    if (canWrite && await cache.save(saved.key, request)) {
      const { calls } = saved.parts.fingerprint;
      if (calls) await saveCalls((await withCalls(saved, undefined)).key, calls, scope);
      remember(saved.key, saved.parts);
    }
    publish(trail, { ...saved, isCached: true });
    return outcome;
  } finally {
    log.discard();
  }
}

/** A variable that outlasts the task is a part of its result which a hit could not restore. */
function followVariables(scope: Scope): { scope: Scope; doubt(): string | undefined } {
  const shared = scope.runner.base.env;
  const before = shared.all();
  const names = new Set<string>();
  const doubt = () => {
    const after = shared.all();
    const name = [...names].find((each) => after[envKey(after, each)] !== before[envKey(before, each)]);
    return name &&
      `it sets ${name} for the tasks after it. If they do not need that, give ${name} a value in its "env"`;
  };
  return { scope: { ...scope, env: scope.env.notingIn(names) }, doubt };
}

/** All but its own inputs, which `runTraced` has looked at. */
async function changedAround({ parts }: Candidate, after: Fingerprint): Promise<string | undefined> {
  const { plan } = parts.subject;
  const shared = await sharedFilesOf(plan, "now");
  const asker = { cwd: plan.scope.cwd, outputs: after.listing.outputs };
  const change = editsBetween(parts.fingerprint, after).changed ??
    findDifference(parts.shared, shared) ?? findWritten(parts.shared, shared) ??
    await changedUnderNeeds(plan.scope.call.trail!, asker);
  return change && `${change} while it ran`;
}

/** The key that the task would have had as it began, had its calls been known. */
async function finalCandidate({ parts }: Candidate, after: Fingerprint): Promise<Candidate> {
  const made = [...after.listing.edited].filter((file) => !parts.fingerprint.inputs.has(file));
  const calls = after.calls && await withoutCoveredOutputs(after.calls, after, parts.subject.plan);
  return candidateOf({ ...parts, fingerprint: { ...after, calls, inputs: without(after.inputs, made) } });
}

/** Only calls that name no outputs can be shared, and they need not where the task's own cover them. */
async function withoutCoveredOutputs(calls: Dependencies, after: Fingerprint, plan: Plan): Promise<Dependencies> {
  if (calls.tasks.every(({ outputs }) => outputs.length === 0)) return calls;
  const own = await listFiles(plan.dependencies, undefined, plan.scope);
  const covered = new Set(own.outputs());
  const isCovered = after.listing.edited.size === 0 && onlyWritten(after).every((file) => covered.has(file));
  return isCovered ? { ...calls, tasks: calls.tasks.map((files) => ({ ...files, outputs: [] })) } : calls;
}
