// The engine's rules of order, on random trees of function tasks that end in a random order.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { XRun } from "../../src/library/xrun.ts";
import { assert, fc, property } from "../support/properties.js";

const SHARED = 3;
const needs = fc.uniqueArray(fc.nat(SHARED - 1), { maxLength: 2 });

function plans(fails) {
  const leaf = fc.record({ kind: fc.constant("leaf"), turns: fc.integer({ min: 1, max: 5 }), fails });
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof({ maxDepth: 3, depthSize: "max" }, leaf, tie("group"), tie("group"), tie("task")),
    group: fc.record({
      kind: fc.constantFrom("serial", "concurrent"),
      members: fc.array(tie("node"), { minLength: 1, maxLength: 3 }),
    }),
    task: fc.record({ kind: fc.constant("task"), needs, body: tie("node"), cleans: fc.boolean() }),
  }));
  return fc.record({
    root: node,
    shared: fc.array(fc.record({ leaf, needs }), { minLength: SHARED, maxLength: SHARED }),
    jobs: fc.constantFrom(undefined, 1, 2, 3),
  });
}
const sound = plans(fc.constant(false));
const flawed = plans(fc.nat(4).map((roll) => roll === 0));

/** Runs a plan. Each leaf and cleanup gets the moments at which it started and ended; each node, the leaves below it. */
async function perform({ root, shared, jobs }, stopOnError) {
  const xrun = new XRun();
  const [nodes, definitions] = [[], {}];
  let [clock, running, peak] = [0, 0, 0];

  const build = (plan) => {
    const node = { ...plan, starts: [], ends: [] };
    const name = `n${nodes.push(node)}`;
    if (plan.kind === "leaf") {
      node.leaves = [node];
      node.step = async ({ signal }) => {
        node.starts.push(++clock);
        if (!plan.cleanup) peak = Math.max(peak, ++running);
        for (let turn = 0; turn < plan.turns; turn++) await new Promise((resolve) => setImmediate(resolve));
        if (!plan.cleanup) running--;
        node.ends.push(++clock);
        node.aborted = signal.aborted;
        if (plan.fails) throw new Error(name);
      };
    } else if (plan.kind === "task") {
      node.body = build(plan.body);
      node.cleanup = plan.cleans ? build({ kind: "leaf", turns: 1, cleanup: true }) : undefined;
      node.leaves = [...node.body.leaves, ...node.cleanup?.leaves ?? []];
      node.needs = plan.needs.map((index) => needed[index]);
      definitions[name] = {
        task: [node.body.step],
        ...(node.needs.length > 0 && { needs: node.needs.map((need) => need.step) }),
        ...(node.cleanup && { finally: node.cleanup.step }),
      };
      node.step = name;
    } else {
      node.members = plan.members.map(build);
      node.leaves = node.members.flatMap((member) => member.leaves);
      node.step = xrun[plan.kind](...node.members.map((member) => member.step));
    }
    return node;
  };
  const needed = [];
  for (const { leaf, needs } of shared) {
    needed.push(build({ kind: "task", body: leaf, needs: needs.filter((index) => index < needed.length) }));
  }
  const top = build(root);
  definitions.top = [top.step];
  xrun.load(definitions);

  const cwd = fs.mkdtempSync(path.join(tmpdir(), "xrun-test-"));
  const result = await Promise.resolve(xrun.start("top", { cwd, jobs, stopOnError, output: "none" }).result)
    .finally(() => fs.rmdirSync(cwd));
  const leaves = nodes.filter((node) => node.kind === "leaf");
  return { result, top, nodes, leaves, peak, failures: leaves.filter((leaf) => leaf.fails && leaf.ends.length > 0) };
}

const firstStart = (node) => Math.min(...node.leaves.flatMap((leaf) => leaf.starts));
const lastEnd = (node) => Math.max(0, ...node.leaves.flatMap((leaf) => leaf.ends));
const hasStarted = (node) => firstStart(node) < Infinity;

/** What holds in every mode, whatever fails. */
function assertOrder({ result, nodes, leaves, peak, failures }, jobs) {
  for (const leaf of leaves) {
    assert.ok(leaf.starts.length <= 1, "a task ran twice");
    assert.equal(leaf.ends.length, leaf.starts.length, "the run ended before a task that listens for its signal");
  }
  for (const { members } of nodes.filter((node) => node.kind === "serial")) {
    members.forEach((member, index) => {
      for (const later of members.slice(index + 1)) {
        assert.ok(lastEnd(member) < firstStart(later), "a series overlapped");
      }
    });
  }
  for (const task of nodes.filter((node) => node.kind === "task" && hasStarted(node))) {
    for (const need of task.needs) {
      assert.ok(lastEnd(need) < firstStart(task), "a task started before what it needs ended");
      assert.ok(hasStarted(need) || !hasStarted(task.body), "a task started without what it needs");
      assert.ok(!need.body.fails || !hasStarted(task.body), "a task started though what it needs failed");
    }
    if (!task.cleanup) continue;
    assert.equal(task.cleanup.starts.length, 1, "finally was skipped");
    assert.ok(lastEnd(task.body) < firstStart(task.cleanup), "finally came early");
  }
  assert.ok(peak <= (jobs ?? Infinity), "more ran at once than jobs allows");
  assert.equal(result.ok, failures.length === 0, result.error?.message);
}

function assertNothingFollowsFailure({ nodes, failures }) {
  for (const { members } of nodes.filter((node) => node.kind === "serial")) {
    const failed = members.findIndex((member) => member.leaves.some((leaf) => failures.includes(leaf)));
    if (failed >= 0) assert.ok(!members.slice(failed + 1).some(hasStarted), "a series went on after a failure");
  }
}

property("without failures, everything runs once and in order", [sound], async (plan) => {
  const run = await perform(plan);
  assertOrder(run, plan.jobs);
  assert.ok(run.top.leaves.every(hasStarted));
}, 60);

property('stopOnError "full" tells running tasks to stop, and starts only cleanup', [flawed], async (plan) => {
  const run = await perform(plan, "full");
  assertOrder(run, plan.jobs);
  assertNothingFollowsFailure(run);
  const failedAt = Math.min(...run.failures.map(lastEnd));
  for (const leaf of run.leaves.filter(hasStarted)) {
    assert.equal(leaf.aborted, !leaf.cleanup && lastEnd(leaf) > failedAt);
    assert.ok(leaf.cleanup || firstStart(leaf) < failedAt, "a task started after a failure");
  }
}, 60);

property('stopOnError "soft" lets running tasks finish, and starts only cleanup', [flawed], async (plan) => {
  const run = await perform(plan, "soft");
  assertOrder(run, plan.jobs);
  assertNothingFollowsFailure(run);
  const failedAt = Math.min(...run.failures.map(lastEnd));
  for (const leaf of run.leaves.filter(hasStarted)) {
    assert.equal(leaf.aborted, false);
    assert.ok(leaf.cleanup || firstStart(leaf) < failedAt, "a task started after a failure");
  }
}, 60);

property("with stopOnError off, all runs but what needs a failed task", [flawed], async (plan) => {
  const run = await perform(plan, "");
  assertOrder(run, plan.jobs);
  const isBlocked = (task) => task.needs.some((need) => need.body.fails || isBlocked(need));
  const due = (node) =>
    node.kind === "task"
      ? [...isBlocked(node) ? [] : due(node.body), ...node.cleanup?.leaves ?? []]
      : node.members?.flatMap(due) ?? [node];
  assert.deepEqual(run.top.leaves.map(hasStarted), run.top.leaves.map((leaf) => due(run.top).includes(leaf)));
  assert.ok(run.leaves.every((leaf) => !leaf.aborted));
}, 60);
