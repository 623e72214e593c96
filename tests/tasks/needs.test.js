import { assert, e2e, scripts } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const GRAPH = taskFile(({ serial }) => ({
  base: "echo base",
  left: { needs: ["base"], task: "echo left" },
  right: { needs: "base", task: "echo right" },
  top: { needs: ["left", "right"], task: "echo top" },
  ordered: { needs: serial("right", "left"), task: "echo ordered" },
  modes: { needs: serial("base --mode=x", "base --mode=y", "base --mode=x") },
  repeats: ["base", "left", "base"],
  withDep: { dep: ["base"], task: "echo dep" },
  deps: ["withDep", "withDep"],
  computed: { needs: ({ options }) => serial(`base ${options.word}`, "left", "base"), task: () => console.log("end") },
  "gen:a": "echo a",
  "gen:b": "echo b",
  generated: { needs: serial("gen:*", "gen:a", "?absent") },
  broken: "echo broken; exit 3",
  first: { needs: ["broken"], task: "echo first" },
  second: { needs: ["broken"], task: "echo second" },
  writer: "echo met > gate",
  reader: "cat gate",
  meeting: { needs: ["reader", "writer"] },
}));

e2e("a task that two others need runs once, before both", GRAPH, async (project) => {
  const [first, ...rest] = await succeeds(project, "-q top");
  assert.deepEqual([first, rest.pop(), rest.sort()], ["base", "top", ["left", "right"]]);
}, ONE_RUNTIME);

e2e("needs run side by side, unless serial() orders them", GRAPH, async (project) => {
  await makeGates(project, "gate");
  await prints(project, "-s meeting ordered", ["met", "base", "right", "left", "ordered"]);
}, ONE_RUNTIME);

e2e("a need runs once for each name and arguments", GRAPH, async (project) => {
  await prints(project, "modes", ["base --mode=x", "base --mode=y"]);
  await prints(project, "generated", ["a", "b"]);
  await prints(project, "left base", ["base", "left"]);
  await prints(project, "base left", ["base", "left"]);
  await prints(project, "-s base left", ["base", "left"]);
}, ONE_RUNTIME);

e2e("a call by name and a dep run every time", GRAPH, async (project) => {
  await prints(project, "repeats", ["base", "left", "base"]);
  await prints(project, "deps", ["base", "dep", "base", "dep"]);
}, ONE_RUNTIME);

e2e("arguments reach only the task that was named", GRAPH, async (project) => {
  await prints(project, "left --fast -- more", ["base", "left --fast more"]);
}, ONE_RUNTIME);

e2e("a function computes needs from the task's options", GRAPH, async (project) => {
  await prints(project, "computed --word=hi", ["base hi", "base", "left", "end"]);
}, ONE_RUNTIME);

e2e("a failed need runs once and fails all that need it, in every stop mode", GRAPH, async (project) => {
  for (const mode of ["full", "soft", "no"]) {
    assert.deepEqual(await fails(project, `-q --soe ${mode} first second`, 3, "broken exited with code 3"), ["broken"]);
  }
}, ONE_RUNTIME);

e2e(
  "a cycle or an unknown name is refused before anything runs",
  taskFile(() => ({
    early: "echo early",
    a: { needs: ["early", "b"], task: "echo a" },
    b: { needs: ["c"], task: "echo b" },
    c: { task: "echo c", after: ["a"] },
    self: { needs: ["self"] },
    slip: { needs: ["erly"] },
    x: { needs: () => "y", task: "echo x" },
    y: { needs: () => "x", task: "echo y" },
  })),
  async (project) => {
    assert.deepEqual(await fails(project, "-s early a", 1, "a > b > c > a"), []);
    assert.deepEqual(await fails(project, "-s early self", 1, "self > self"), []);
    assert.deepEqual(await fails(project, "-s early slip", 1, /"erly" not found.*"early"/), []);
    assert.deepEqual(await fails(project, "x y", 1, /x > y > x|y > x > y/), []);
  },
  ONE_RUNTIME,
);

e2e(
  "a graph of many diamonds takes no more work than it has tasks",
  taskFile(() => {
    const layers = Array.from(
      { length: 60 },
      (_, i) =>
        ["a", "b"].map((
          side,
        ) => [side + i, { needs: i ? [`a${i - 1}`, `b${i - 1}`] : [], task: () => console.log(i) }]),
    );
    return Object.fromEntries(layers.flat());
  }),
  async (project) => {
    await prints(project, "a59 b59", Array.from({ length: 120 }, (_, i) => String(i >> 1)));
  },
  ONE_RUNTIME,
);

e2e(
  "a need that is stopped with one task still runs for another",
  taskFile(() => ({
    slow: "test -e again || { touch again; echo > arrived; read _ < never; }; echo slow",
    crash: "read _ < arrived; exit 1",
    doomed: { needs: ["slow", "crash"], ignoreError: true },
    later: { needs: ["slow"], task: "echo later" },
  })),
  async (project) => {
    await makeGates(project, "arrived", "never");
    await prints(project, "-s doomed later", ["slow", "later"]);
  },
  ONE_RUNTIME,
);

e2e(
  "fields that are data work in package.json, and needs may name scripts",
  scripts({ precompile: "echo pre", compile: "echo compile" }, {
    xrun: {
      env: { A: "1" },
      envGroups: { fast: { B: "2" } },
      tasks: {
        ship: {
          needs: ["compile"],
          alias: "s",
          before: "echo before",
          task: "echo $A $B $C",
          after: ["~$echo after"],
          envGroups: "fast",
          env: { C: 3 },
          retry: { tries: 1, delay: "1ms" },
          timeout: "5m",
        },
      },
    },
  }),
  (project) => prints(project, "s", ["pre", "compile", "before", "1 2 3", "after"]),
  ONE_RUNTIME,
);
