// Random task graphs with folders, variables, needs, services and nested runners. A model says which leaves must run,
// and they must, whether the graph is written down, comes from functions, or runs its nested runners as processes.
import { e2e } from "../support/e2e.js";
import { assert, fc, sample } from "../support/properties.js";
import { WINE } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";

const TASKS = 6;
const GRAPHS_A_PROCESS = WINE ? 3 : 10;
/** The second needs the first. */
const SERVICES = ["db", "api"];

/** A task refers only to those after it. Odd ones are needed and even ones called, since a mix may join by timing. */
function taskAt(index) {
  const later = Array.from({ length: TASKS - index - 1 }, (_, offset) => index + offset + 1);
  const called = later.filter((other) => other % 2 === 0);
  const calls = called.map((task) =>
    fc.record({ kind: fc.constantFrom("call", "call", "nested"), task: fc.constant(task) })
  );
  return fc.record({
    cwd: fc.constantFrom(undefined, undefined, "web", "lib"),
    mode: fc.constantFrom(undefined, undefined, "a", "b"),
    needs: fc.subarray(later.filter((other) => other % 2 === 1)),
    service: fc.constantFrom(undefined, undefined, ...SERVICES),
    group: fc.constantFrom("serial", "concurrent"),
    steps: calls.length > 0 ? fc.array(fc.oneof(...calls), { maxLength: 3 }) : fc.constant([]),
    style: fc.constantFrom("returns", "awaits", "queues"),
  });
}
const graphs = sample(fc.tuple(...Array.from({ length: TASKS }, (_, index) => taskAt(index))), GRAPHS_A_PROCESS);

/** The lines that a run of the graph's first task must log, in any order. */
function expectedLines(graph, prefix) {
  const lines = [];
  const newRunner = (mode) => ({ mode, done: new Set() });
  const once = (runner, key, work) => {
    if (!runner.done.has(key)) work();
    runner.done.add(key);
  };
  const startService = (name, runner) => {
    if (name === "api") startService("db", runner);
    once(runner, name, () => lines.push(`${prefix}${name} project ${runner.mode}`));
  };
  const run = (index, callerFolder, callerMode, runner) => {
    const { cwd: folder = callerFolder, mode = callerMode, needs, service, steps } = graph[index];
    for (const need of needs) once(runner, need, () => run(need, "project", runner.mode, runner));
    if (service) startService(service, runner);
    lines.push(`${prefix}${index} ${folder} ${mode}`);
    for (const { kind, task } of steps) {
      if (kind === "call") run(task, folder, mode, runner);
      else run(task, "project", mode, newRunner(mode));
    }
  };
  run(0, "project", "none", newRunner("none"));
  return lines;
}

/** The task file's entries. With `throughFunctions`, a function stands before every body and every list of needs. */
function definitions(graph, prefix, throughFunctions) {
  const log = (name) => `echo "${prefix}${name} \${PWD##*/} $MODE" >> "$LOG"`;
  const text = JSON.stringify;
  const needsText = (names) => `${throughFunctions ? "() => " : ""}${text(names.map((name) => prefix + name))}`;
  const services = SERVICES.map((name) => {
    const marker = `"$UP/${prefix}${name}.$$"`;
    const task = `trap 'rm ${marker}; exit' TERM; : > ${marker}; ${log(name)}; sleep 1000 & echo up; wait`;
    return `${prefix}${name}: { needs: ${needsText(name === "api" ? ["db"] : [])}, task: ${
      text(task)
    }, ready: { log: "up" } }`;
  });
  const tasks = graph.map(({ cwd, mode, needs, service, group, steps, style }, index) => {
    const isUp = service ? `set -- "$UP/${prefix}${service}".*; [ -e "$1" ] && ` : "";
    const members = steps.map(({ kind, task }) => kind === "call" ? prefix + task : `~$xrun ${prefix}${task}`);
    const body = `${group}(${[`~$${isUp}${log(index)}`, ...members].map((member) => text(member)).join()})`;
    const wrapped = {
      returns: `() => ${body}`,
      awaits: `async ({ run }) => void await run(${body})`,
      queues: `({ run }) => void run(${body})`,
    };
    const fields = text({ cwd, env: mode && { MODE: mode } });
    const needed = needsText([...needs, ...service ? [service] : []]);
    return `${prefix}${index}: { ...${fields}, needs: ${needed}, task: [${throughFunctions ? wrapped[style] : body}] }`;
  });
  return [...services, ...tasks];
}

async function check(project, batch, throughFunctions, options) {
  const prefixes = batch.map((_, index) => `g${index}t`);
  const entries = batch.flatMap((graph, index) => definitions(graph, prefixes[index], throughFunctions));
  project.write({
    "xrun-tasks.js": `const { serial, concurrent } = require("xrun");\nmodule.exports = {\n${
      entries.join(",\n")
    }\n};\n`,
    "log": "",
  });
  const { code, stderr } = await project.run([...options, "-q", "-s", ...prefixes.map((prefix) => `${prefix}0`)]);
  assert.equal(code, 0, `${stderr}\n${project.read("xrun-tasks.js")}`);
  for (const [index, graph] of batch.entries()) {
    const prefix = prefixes[index];
    const ran = project.lines("log").filter((line) => line.startsWith(prefix)).sort();
    const message = `${ran.join("\n")}\n${definitions(graph, prefix, throughFunctions).join("\n")}`;
    assert.deepEqual(ran, expectedLines(graph, prefix).sort(), message);
  }
}

const FORMS = [
  ["as written", false, []],
  ["through functions", true, []],
  ["with nested runners as processes", false, ["--no-inline"]],
];

for (const [form, throughFunctions, options] of FORMS) {
  e2e(
    `the leaves of a random graph run ${form}`,
    { "web/.keep": "", "lib/.keep": "", "up/.keep": "" },
    async (project) => {
      project.install("xrun");
      Object.assign(project.env, { LOG: project.path("log"), UP: project.path("up"), MODE: "none" });
      for (let start = 0; start < graphs.length; start += GRAPHS_A_PROCESS) {
        await check(project, graphs.slice(start, start + GRAPHS_A_PROCESS), throughFunctions, options);
      }
    },
    ONE_RUNTIME,
  );
}
