// Series, and steps side by side.
import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import { expandNames, mayExpand } from "../tasks/expand.ts";
import type { Group, MemberEnd, Step } from "../tasks/steps.ts";
import { withController } from "./abort.ts";
import { emit, withOutput } from "./activity.ts";
import { contain, fail, mayStart, report, worst } from "./guard.ts";
import type { Scope, Work } from "./scope.ts";
import { withAgenda } from "./services/agenda.ts";
import { besideServices, followedBy, holdingServices } from "./services/holding.ts";
import { Slots } from "./slots.ts";

export async function runGroup(group: Group, scope: Scope): Promise<Outcome> {
  if (group.goesOnAfter) return (await import("./shell-lists.ts")).runShellList(group, scope);
  const steps = group.steps.some(mayExpand) ? await expandNames(scope.project, group.steps) : group.steps;
  return report(scope.guard, await runSteps(group, steps, scope));
}

function runSteps(group: Group, steps: Step[], scope: Scope): Outcome | Promise<Outcome> {
  const hasRules = group.judge ?? group.endsOn;
  if (steps.length === 0 && !hasRules) return OK;
  if (steps.length === 1 && !hasRules) return runMember(group, steps[0], scope);
  if (group.kind === "series") return withAgenda(steps, scope, (inner) => runSeries(group, steps, inner));

  const together = steps.length > 1 && scope.output.beside !== "own" ? withOutput(scope, { beside: "own" }) : scope;
  const allStartAtOnce = !hasRules && !group.jobs && !group.waitsFor;
  if (allStartAtOnce) return runAtOnce(group, steps, together);
  return withAgenda(steps, together, (inner) => runScheduled(group, steps, inner));
}

function runMember(group: Group, step: Step, scope: Scope): Promise<Outcome> {
  const { execute } = scope.run;
  return group.keepGoing ? contain(scope, (inner) => execute(step, inner)) : execute(step, scope);
}

function runSeries(group: Group, steps: Step[], scope: Scope): Promise<Outcome> {
  const members = steps.map((step): Work => (inner) => runMember(group, step, inner));
  return runInSeries(members, Boolean(group.endsAtFailure && !group.keepGoing), scope);
}

/** A service among the members stays up for those after it. */
export function runInSeries(members: Work[], endsAtFailure: boolean, outer: Scope): Promise<Outcome> {
  return holdingServices(outer, async (scope, holder) => {
    // In a series inside a series, it stays up for the rest of the outer one.
    const followed = scope.services.followedBy ? scope : followedBy(holder, scope);
    const outcomes: Outcome[] = [];
    for (const [index, member] of members.entries()) {
      const inner = index < members.length - 1 ? followed : scope;
      const outcome = await member(index > 0 ? besideServices(inner) : inner);
      outcomes.push(outcome);
      if (outcome.status === "stopped") break;
      if (outcome.status === "failed" && endsAtFailure) break;
    }
    return worst(outcomes);
  });
}

async function runAtOnce(group: Group, steps: Step[], scope: Scope): Promise<Outcome> {
  const inOrderOfEnding: Outcome[] = [];
  await Promise.all(
    steps.map((step) => runMember(group, step, scope).then((outcome) => inOrderOfEnding.push(outcome))),
  );
  return worst(inOrderOfEnding);
}

/** Side by side, with a limit, an order or a rule for the end. */
function runScheduled(group: Group, steps: Step[], outer: Scope): Promise<Outcome> {
  return withController(outer.signal, async (controller) => {
    const scope: Scope = { ...outer, signal: controller.signal };
    const slots = new Slots(group.jobs || Infinity);
    const ends: (MemberEnd & { outcome: Outcome })[] = [];
    let running = 0;
    let isDecided = false;

    /** Gives a function that ends the member's turn, or nothing where it must not run. */
    const awaitTurn = async (index: number) => {
      const earlier = group.waitsFor?.[index] ?? [];
      if (earlier.length > 0) {
        // One turn, so that every member's promise exists before any is looked up.
        await undefined;
        const outcomes = await Promise.all(earlier.map((other) => members[other]));
        if (worst(outcomes).status !== "ok") return undefined;
      }
      return slots.take(scope.signal);
    };
    const runInTurn = async (step: Step, index: number): Promise<Outcome> => {
      const endTurn = await noteWait(step, awaitTurn(index), scope);
      if (!endTurn || !mayStart(scope)) {
        endTurn?.();
        return STOPPED;
      }
      running++;
      const outcome = await runMember(group, step, scope);
      running--;
      ends.push({ index, exitedZero: exitedZero(outcome), outcome });
      if (!scope.signal.aborted && endsGroup(group, outcome)) {
        isDecided = true;
        if (running > 0) emit(scope, { type: "race", group, signal: scope.runner.killSignal });
        controller.abort({});
      }
      endTurn();
      return outcome;
    };
    const members: Promise<Outcome>[] = steps.map(runInTurn);
    const all = await Promise.all(members);

    const outcome = worst([...ends.map((end) => end.outcome), ...all]);
    if (outer.signal.aborted) return outcome;
    if (!group.judge) return outcome.status === "stopped" && isDecided ? OK : outcome;
    if (group.judge(ends)) return OK;
    return outcome.status === "failed" ? outcome : fail(outer, "did not meet its condition for success");
  });
}

function noteWait<T>(step: Step, turn: Promise<T>, { runner }: Scope): Promise<T> {
  const name = step.kind === "task" ? step.task.name || step.task.display?.pinnedLabel : undefined;
  return name && runner.graph.stalls ? runner.graph.stalls.during(name, turn) : turn;
}

function exitedZero(outcome: Outcome): boolean {
  return outcome.status === "ok" || (outcome.status === "stopped" && outcome.exitedZero === true);
}

function endsGroup({ endsOn }: Group, { status }: Outcome): boolean {
  return endsOn === "any" || (endsOn === "success" && status === "ok") || (endsOn === "failure" && status === "failed");
}
