// One run of a runner: the whole run, a member's part of it, or a runner that a script calls.
import { OK, type Outcome, STOPPED } from "../tasks/events.ts";
import type { Runner, Scheduling } from "../tasks/steps.ts";
import { onAbort, unlessAborted, withController } from "./abort.ts";
import { emit, nestedScreen, withOutput } from "./activity.ts";
import { notePlan } from "./functions/planned.ts";
import { contain, report } from "./guard.ts";
import { closeMembers, memberState, openProject } from "./members.ts";
import { outlineRunner } from "./outline.ts";
import { nodesOf, type Outline } from "./outline-tree.ts";
import { withHooks } from "./policies/hooks.ts";
import { NO_INPUT } from "./policies/input.ts";
import { chainLengths } from "./priorities.ts";
import type { Graph, RunnerState, Scope, Work } from "./scope.ts";
import { Services } from "./services/services.ts";
import { Slots } from "./slots.ts";
import { Stalls } from "./stalls.ts";
import { TaskRuns } from "./task-runs.ts";

/** `keptServices` are left running at the end, for the next round of a watch. */
export async function runRunner(step: Runner, outer: Scope, keptServices?: Services): Promise<Outcome> {
  const screen = step.present && !outer.run.options.reporter.takesOver ? nestedScreen(outer) : undefined;
  const reporter = screen && step.present!(screen);
  const { channel, activity, beside } = outer.output;
  const shown = reporter
    ? withOutput(outer, { channel: { reporter, outer: channel, owner: activity }, beside: beside && "outer" })
    : outer;

  // Stopped from outside, it passes on the signal that its process would have been sent, and not its own.
  const stopper = new AbortController();
  const passOn = () => stopper.abort({ signal: outer.signal.reason?.signal ?? outer.runner.killSignal });
  const unlink = onAbort(outer.signal, passOn);
  const work: Work = (scope) => step.isMember ? runMember(step, scope) : runGraph(step, scope, keptServices);
  const outcome = await contain({ ...shown, signal: stopper.signal }, work, step.stopOnError ?? "full");
  unlink();
  await reporter?.finish?.(outcome);
  screen?.close();
  return report(outer.guard, withFailureCode(outcome, step.failureCode));
}

function withFailureCode(outcome: Outcome, code: number | undefined): Outcome {
  if (outcome.status !== "failed" || code === undefined) return outcome;
  return { status: "failed", failures: outcome.failures.map((failure) => ({ ...failure, code })) };
}

/** A runner with needs and services of its own. */
async function runGraph(step: Runner, outer: Scope, keptServices: Services | undefined): Promise<Outcome> {
  // What a nested runner sets would have stayed in its own process.
  const inherited = outer.output.activity ? outer.env.isolated() : outer.env;
  const scope = enterRunner(step, {
    ...outer,
    project: step.project ?? outer.project,
    env: inherited.with(step.project?.settings.env).with(step.env),
    slots: new Slots(step.jobs ?? Infinity),
  });
  const outerRound = keptServices ? undefined : outer.runner.graph?.round;
  const graph = createGraph(scope, keptServices ?? new Services(scope.signal), outerRound ?? { enders: [] });
  scope.runner.graph = graph;

  // A schema's check is the user's code, and may never end.
  const plan = await unlessAborted(scope.signal, outlineRunner(step, scope));
  if (!plan) return STOPPED;
  notePlan(graph, plan);
  for (const message of step.warnings ?? []) emit(scope, { type: "notice", level: "warn", message });
  if (step.scheduling && nodesOf(plan).some(({ project }) => project !== scope.project)) {
    schedule(step.scheduling, plan, graph);
  }
  const result = await withProjectHooks(step, scope, async (inner) => {
    const outcome = await untilStopStep(step, inner);
    if (!keptServices) await graph.services.stopAll();
    return graph.members.size > 1 ? closeMembers(graph, outcome) : outcome;
  });
  if (!outerRound) { for (const end of graph.round.enders) await end(); }
  return result;
}

/** One member's part of the graph around it, which has been checked with that graph. */
function runMember(step: Runner, outer: Scope): Promise<Outcome> {
  const state = memberState(step.project!, outer.runner.graph);
  state.closesItself = true;
  const { project, cwd, env, followsProcess, output } = state.base;
  const slots = step.jobs ? new Slots(step.jobs) : outer.slots;
  const shown = withOutput(outer, { display: { ...outer.output.display, ...output.display } });
  const scope = enterRunner(step, { ...shown, project, cwd, env, followsProcess, slots });
  return withProjectHooks(step, scope, (inner) => untilStopStep(step, inner));
}

function enterRunner(step: Runner, outer: Scope): Scope {
  const { graph, killSignal, killTimeout, stdin, silent } = outer.runner;
  const runner: RunnerState = {
    graph,
    base: outer,
    killSignal: step.killSignal ?? killSignal,
    killTimeout: step.killTimeout ?? killTimeout,
    hasKillTimeout: step.killTimeout !== undefined || outer.runner.hasKillTimeout,
    isInService: outer.services.own !== undefined || outer.runner.isInService,
    stdin: step.stdin ?? stdin,
    silent: step.silent ?? silent,
    stop() {},
  };
  runner.base = { ...outer, runner, call: { ...outer.call, input: NO_INPUT, activeHooks: [] }, services: {} };
  return runner.base;
}

function createGraph(top: Scope, services: Services, round: Graph["round"]): Graph {
  const members = new Map([[top.project, { base: top, closesItself: true }]]);
  return { round, taskRuns: new TaskRuns(), services, top, members, memberSlots: top.slots };
}

function schedule({ jobs, adviceOnStall }: Scheduling, plan: Outline, graph: Graph): void {
  if (jobs !== undefined) {
    graph.priorities = chainLengths(plan);
    if (!graph.memberSlots?.isLimited) graph.memberSlots = new Slots(jobs);
  }
  graph.stalls = new Stalls((names) => {
    const message = `still waiting for other tasks to end: ${names}. ${adviceOnStall}`;
    emit(graph.top, { type: "notice", level: "warn", message });
  });
}

function withProjectHooks({ project }: Runner, scope: Scope, work: Work): Promise<Outcome> {
  const { before, after, onError } = project?.settings.hooks ?? {};
  return withHooks({ after, onError }, scope, async (inner) => {
    const opened = before && await openProject(inner);
    return opened && opened.status !== "ok" ? opened : work(inner);
  });
}

/** Runs the runner's steps, which a `stop()` among them ends with no failure. */
function untilStopStep(step: Runner, scope: Scope): Promise<Outcome> {
  return withController(scope.signal, async (controller) => {
    scope.runner.stop = () => controller.abort({});
    const outcome = await scope.run.execute(step.step, { ...scope, signal: controller.signal });
    const wasAskedFor = controller.signal.aborted && !scope.signal.aborted;
    return outcome.status === "stopped" && wasAskedFor ? OK : outcome;
  });
}
