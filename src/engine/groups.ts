import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import { expandPatterns } from "../tasks/lookup.ts";
import type { Group, MemberEnd, Step } from "../tasks/steps.ts";
import { withController } from "./abort.ts";
import { emit } from "./activity.ts";
import { contain, fail, mayStart, report, worst } from "./guard.ts";
import { besideServices, holdingServices } from "./leases.ts";
import type { Scope } from "./scope.ts";
import { Slots } from "./slots.ts";

export async function runGroup(group: Group, scope: Scope): Promise<Outcome> {
  const steps = await expandPatterns(scope.runner.registry, group.steps);
  const outcome = steps.length === 1 && !group.judge && !group.endsOn
    ? runMember(group, steps[0], scope)
    : (group.kind === "series" ? runSeries : runParallel)(group, steps, scope);
  return report(scope.guard, await outcome);
}

function runMember(group: Group, step: Step, scope: Scope): Promise<Outcome> {
  const { execute } = scope.run;
  return group.keepGoing ? contain(scope, (inner) => execute(step, inner)) : execute(step, scope);
}

function runSeries(group: Group, steps: Step[], scope: Scope): Promise<Outcome> {
  if (!scope.runner.hasServices || steps.length < 2) return runInTurn(group, steps, () => scope);
  // A service among the members stays up for those after it.
  return holdingServices(scope, undefined, (inner, lend) =>
    runInTurn(group, steps, (index) => ({
      ...(index > 0 ? besideServices(inner) : inner),
      lend: scope.lend ?? (index < steps.length - 1 ? lend : undefined),
    })));
}

async function runInTurn(group: Group, steps: Step[], scopeAt: (index: number) => Scope): Promise<Outcome> {
  const outcomes: Outcome[] = [];
  for (const [index, step] of steps.entries()) {
    const outcome = await runMember(group, step, scopeAt(index));
    outcomes.push(outcome);
    if (outcome.status === "stopped" || (outcome.status === "failed" && group.endsAtFailure && !group.keepGoing)) break;
  }
  return worst(outcomes);
}

function runParallel(group: Group, steps: Step[], outer: Scope): Promise<Outcome> {
  return withController(outer.signal, async (controller) => {
    const scope: Scope = { ...outer, signal: controller.signal, beside: steps.length > 1 ? "own" : outer.beside };
    const slots = group.jobs ? new Slots(group.jobs) : undefined;
    const ends: (MemberEnd & { outcome: Outcome })[] = [];
    let running = 0;
    let decided = false;

    const runWhenAllowed = async (step: Step, index: number): Promise<Outcome> => {
      if (group.waitsFor?.[index].length) {
        // One turn, so that every member's promise exists before any is looked up.
        await undefined;
        if (worst(await Promise.all(group.waitsFor[index].map((other) => members[other]))).status !== "ok") {
          return STOPPED;
        }
      }
      const give = slots && await slots.take(scope.signal);
      if (!mayStart(scope)) {
        give?.();
        return STOPPED;
      }
      running++;
      const outcome = await runMember(group, step, scope);
      running--;
      const exitedZero = outcome.status === "ok" || (outcome.status === "stopped" && outcome.exitedZero === true);
      ends.push({ index, exitedZero, outcome });
      if (!scope.signal.aborted && endsGroup(group, outcome)) {
        decided = true;
        if (running > 0) emit(scope, { type: "race", group, signal: scope.runner.killSignal });
        controller.abort({});
      }
      give?.();
      return outcome;
    };
    const members: Promise<Outcome>[] = steps.map(runWhenAllowed);
    const all = await Promise.all(members);

    const outcome = worst([...ends.map((end) => end.outcome), ...all]);
    if (group.judge && !outer.signal.aborted) {
      if (group.judge(ends)) return OK;
      return outcome.status === "failed" ? outcome : fail(outer, "did not meet its condition for success");
    }
    return outcome.status === "stopped" && decided && !outer.signal.aborted ? OK : outcome;
  });
}

function endsGroup({ endsOn }: Group, { status }: Outcome): boolean {
  return endsOn === "any" || (endsOn === "success" && status === "ok") || (endsOn === "failure" && status === "failed");
}
