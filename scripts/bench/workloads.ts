// The rows of the benchmark: what each contender is asked to do, how that is proved, and what xrun aims for.
import { MANAGERS } from "../../tests/support/managers.js";
import { BUN } from "../bundle.ts";
import type { Contender, Files, Rig } from "./rig.ts";

/** `form` takes at most this share of the time of `peer`, at its best. */
export interface Goal {
  form: string;
  peer: string;
  share: number;
}

/** What one run must leave behind, besides the exit code 0. */
export interface Proof {
  /** Calls of `noop` or `record`. */
  calls: number;
  /** Text, and how often standard output holds it. */
  output?: [string, number];
}

export interface Workload {
  id: string;
  title: string;
  /** Of its column. */
  heading: string;
  /** A size above 1 is also run at ten times that. */
  size: number;
  files(size: number): Files;
  contenders(rig: Rig, size: number): Contender[];
  proof(size: number, tool: string): Proof;
  /** The first run calls `record` once, and no later run may. */
  skips?: boolean;
  goals: Goal[];
  /** Whom `--quick` keeps, besides those of the goals. */
  headline?: string[];
}

const LINE = "a line of tool output";

const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const names = (prefix: string, count: number) => range(count).map((index) => `${prefix}:${index}`);
const allRun = (scripts: string[], command: string) => Object.fromEntries(scripts.map((name) => [name, command]));
const project = (fields: object) => ({ "package.json": { name: "bench", version: "1.0.0", ...fields } });
const within = (share: number, peer: string): Goal => ({ form: "xrun", peer, share });
const inFolder = (folder: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));

/** Each tool that leaves files of its own has a folder of its own, so that xrun still sees an npm project. */
function oneScriptFiles(command: string): Files {
  const scripts = { one: command };
  return {
    ...inFolder("npm", project({ scripts })),
    ...inFolder("pnpm", project({ scripts, ...MANAGERS.pnpm12.manifest })),
    ...inFolder("yarn", { ...project({ scripts, ...MANAGERS.yarn4.manifest }), ...MANAGERS.yarn4.files }),
    ...inFolder("turbo", {
      ...project({ scripts, packageManager: "npm@10.8.2" }),
      "package-lock.json": { name: "bench", lockfileVersion: 3, packages: {} },
      "turbo.json": { tasks: { one: { cache: false } } },
    }),
  };
}

/**
 * Each task needs the two below it in a binary tree. Every `stride`th is a function that counts itself, and the others
 * are `true`, which needs no process.
 */
const graphTasks = (size: number, stride: number) =>
  `let count = 0;
const tasks = { all: { needs: ["t1"], task: () => console.log("ran", count) } };
for (let index = 1; index <= ${size}; index++) {
  const needs = [index * 2, index * 2 + 1].filter((below) => below <= ${size}).map((below) => "t" + below);
  tasks["t" + index] = { needs, task: index % ${stride} === 0 ? () => void count++ : "true" };
}
module.exports = tasks;
`;

/** npm runs only one script. */
function graphOf(stride: number): Omit<Workload, "id" | "title" | "heading"> {
  return {
    size: 10_000,
    files: (size) => ({ ...project({ scripts: { one: "noop" } }), "xrun-tasks.js": graphTasks(size, stride) }),
    contenders: (rig) => [...rig.forms(["all"]), peersOf(rig).npm("one")],
    proof: (size, tool) => tool === "npm" ? { calls: 1 } : { calls: 0, output: [`ran ${size / stride}\n`, 1] },
    goals: [within(4, "npm")],
  };
}

function peersOf(rig: Rig) {
  const peer = (tool: string, label: string, ...start: string[]) => (...args: string[]): Contender => ({
    tool,
    label,
    argv: [...start, ...args],
  });
  return {
    npm: peer("npm", "npm run", rig.which("npm"), "run"),
    xarc: peer("xarc", "@xarc/run", rig.peerBin("xrun")),
    runAll: peer("npm-run-all2", "npm-run-all2", rig.peerBin("npm-run-all")),
    concurrently: peer("concurrently", "concurrently", rig.peerBin("concurrently")),
    wireit: peer("wireit", "wireit", rig.which("npm"), "run"),
    pnpm: peer("pnpm", "pnpm run", "pnpm", "run"),
    yarn: peer("yarn", "yarn run", "yarn", "run"),
    turbo: peer("turbo", "turbo run", "turbo", "run"),
    bun: peer("bun", "bun run", BUN, "run"),
    deno: peer("deno", "deno task", Deno.execPath(), "task"),
  };
}

function oneScript(rig: Rig): Contender[] {
  const { npm, pnpm, yarn, bun, deno, xarc, runAll, concurrently, turbo } = peersOf(rig);
  return [
    ...rig.forms(["one"], "npm"),
    ...[npm, bun, deno, xarc, runAll].map((peer) => ({ ...peer("one"), cwd: "npm" })),
    { ...concurrently("npm:one"), cwd: "npm" },
    { ...pnpm("one"), cwd: "pnpm" },
    { ...yarn("one"), cwd: "yarn", setUp: ["yarn", "install"] },
    { ...turbo("one"), cwd: "turbo" },
  ];
}

function sideBySide(rig: Rig, count: number): Contender[] {
  const { xarc, runAll, concurrently, bun, deno } = peersOf(rig);
  return [
    ...rig.forms(["n:*"]),
    xarc(...names("n", count)),
    runAll("--print-label", "--parallel", "n:*"),
    concurrently("npm:n:*"),
    bun("--parallel", "n:*"),
    // By default Deno runs only as many as there are CPUs.
    deno("n:*"),
    { ...deno("--jobs", String(count), "n:*"), label: `deno task --jobs ${count}` },
  ];
}

export const WORKLOADS: Workload[] = [
  {
    id: "one",
    title: "One no-op script",
    heading: "One script",
    size: 1,
    files: () => oneScriptFiles("noop"),
    contenders: (rig) => [...oneScript(rig), ...rig.floors("one").map((floor) => ({ ...floor, cwd: "npm" }))],
    proof: () => ({ calls: 1 }),
    goals: [within(1.5, "bun-floor"), { form: "xrun-node", peer: "node-floor", share: 1.4 }],
    headline: ["npm", "pnpm", "yarn", "bun", "deno", "xarc", "turbo"],
  },
  {
    id: "builtin",
    title: "One script that is the shell builtin `true`",
    heading: "Builtin",
    size: 1,
    files: () => oneScriptFiles("true"),
    contenders: oneScript,
    proof: () => ({ calls: 0 }),
    goals: [],
  },
  {
    id: "function",
    title: "A function task in TypeScript",
    heading: "Function",
    size: 1,
    files: () => ({
      "ts/package.json": { name: "bench" },
      "ts/xrun-tasks.ts": 'import { load } from "@xarc/run";\nload({ hello(): void { console.log("greeted"); } });\n',
      "js/package.json": { name: "bench" },
      "js/xrun-tasks.js": 'const { load } = require("@xarc/run");\nload({ hello() { console.log("greeted"); } });\n',
    }),
    contenders: (rig) => [...rig.forms(["hello"], "ts"), { ...peersOf(rig).xarc("hello"), cwd: "js" }],
    proof: () => ({ calls: 0, output: ["greeted\n", 1] }),
    goals: [within(1 / 6, "xarc")],
  },
  {
    id: "series",
    title: "50 no-op scripts in series",
    heading: "Series",
    size: 50,
    files: (size) => project({ scripts: allRun(names("n", size), "noop") }),
    contenders(rig, size) {
      const { xarc, runAll, concurrently, bun, deno } = peersOf(rig);
      return [
        ...rig.forms(["--serial", "n:*"]),
        xarc("--serial", ...names("n", size)),
        runAll("n:*"),
        concurrently("--max-processes", "1", "npm:n:*"),
        bun("--sequential", "n:*"),
        deno("--jobs", "1", "n:*"),
      ];
    },
    proof: (size) => ({ calls: size }),
    goals: [within(0.9, "deno")],
    headline: ["bun"],
  },
  {
    id: "parallel",
    title: "50 no-op scripts side by side",
    heading: "Side by side",
    size: 50,
    files: (size) => project({ scripts: allRun(names("n", size), "noop") }),
    contenders: sideBySide,
    proof: (size) => ({ calls: size }),
    goals: [within(0.9, "deno")],
    headline: ["bun"],
  },
  {
    id: "nested",
    title: "Nested runners, twelve leaves",
    heading: "Nested npm",
    size: 12,
    files: (size) =>
      project({
        scripts: {
          all: "npm run lint && npm run build && npm test",
          lint: "run-p lint:*",
          build: "run-s build:*",
          test: names("test", size / 3).map((name) => `npm run ${name}`).join(" && "),
          ...allRun(["lint", "build", "test"].flatMap((group) => names(group, size / 3)), "noop"),
        },
      }),
    contenders(rig) {
      const { npm, xarc, bun, deno } = peersOf(rig);
      return [...rig.forms(["all"]), ...[npm, xarc, bun, deno].map((peer) => peer("all"))];
    },
    proof: (size) => ({ calls: size }),
    goals: [within(1 / 50, "npm")],
  },
  {
    id: "pnpm",
    title: "Nested pnpm calls, twelve leaves",
    heading: "Nested pnpm",
    size: 12,
    files(size) {
      const groups = ["lint", "build", "test"];
      const calls = (scripts: string[]) => scripts.map((name) => `pnpm ${name}`).join(" && ");
      return project({
        ...MANAGERS.pnpm12.manifest,
        scripts: {
          all: calls(groups),
          ...Object.fromEntries(groups.map((group) => [group, calls(names(group, size / 3))])),
          ...allRun(groups.flatMap((group) => names(group, size / 3)), "noop"),
        },
      });
    },
    contenders: (rig) => [...rig.forms(["all"]), peersOf(rig).pnpm("all")],
    proof: (size) => ({ calls: size }),
    goals: [within(1 / 8, "pnpm")],
  },
  {
    id: "lines",
    title: "A million labelled lines from four commands",
    heading: "Lines",
    size: 1_000_000,
    files: (size) => ({
      ...project({ scripts: allRun(names("n", 4), "emit lines.txt") }),
      "lines.txt": `${LINE}\n`.repeat(size / 4),
    }),
    // @xarc/run has no labels.
    contenders: (rig) => sideBySide(rig, 4).filter(({ tool }) => tool !== "xarc"),
    // The space is the end of a label.
    proof: (size) => ({ calls: 0, output: [` ${LINE}\n`, size] }),
    goals: [within(1 / 3.5, "deno")],
  },
  {
    id: "workspaces",
    title: "200 workspaces",
    heading: "Workspaces",
    size: 200,
    files: (size) => ({
      ...project({ workspaces: ["packages/*"] }),
      ...Object.fromEntries(
        range(size).map((index) => [
          `packages/p${index}/package.json`,
          { name: `p${index}`, version: "1.0.0", scripts: { build: "noop" } },
        ]),
      ),
    }),
    contenders(rig) {
      const { npm, bun, deno } = peersOf(rig);
      const args = ["--workspaces", "build"];
      return [...rig.forms(args), npm(...args), bun(...args), deno("--members", "build")];
    },
    proof: (size) => ({ calls: size }),
    goals: [within(0.9, "deno")],
    headline: ["bun"],
  },
  {
    id: "fresh",
    title: "10,000 unchanged input files",
    heading: "Fresh",
    size: 10_000,
    files: (size) => ({
      ...project({
        scripts: { "by-wireit": "wireit" },
        wireit: { "by-wireit": { command: "record", files: ["src/**"], output: [] } },
        xrun: { tasks: { "by-xrun": { task: "record", inputs: ["src/**"], outputs: [] } } },
      }),
      "deno.json": { tasks: { "by-deno": { command: "record", files: ["src/**"] } } },
      ...Object.fromEntries(
        range(size).map((index) => [`src/d${index % (size / 100)}/f${index}.js`, `// file ${index}\n`.repeat(80)]),
      ),
    }),
    contenders(rig) {
      const { wireit, deno } = peersOf(rig);
      // With an argument of its own, each form of xrun keeps a record of its own.
      const forms = rig.forms(["by-xrun", "--"]).map((form, index) => ({ ...form, argv: [...form.argv, `${index}`] }));
      return [...forms, wireit("by-wireit"), deno("by-deno")];
    },
    proof: () => ({ calls: 0 }),
    skips: true,
    goals: [within(1 / 20, "wireit")],
  },
  { id: "graph", title: "A graph of 10,000 tasks that start no process", heading: "Graph", ...graphOf(100) },
  { id: "functions", title: "A graph of 10,000 functions", heading: "Function graph", ...graphOf(1) },
];
