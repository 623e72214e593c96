// The rows of the benchmark: what each contender is asked to do, how that is proved, and what xrun aims for.
import { type Contender, type Files, PNPM_VERSION, type Rig } from "./rig.ts";

/** `form` takes at most 1/`divisor` of the time of the fastest of `peers`. */
export interface Target {
  form: string;
  peers: string[];
  divisor: number;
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
  /** A size above 1 is also run at ten times that. */
  size: number;
  files(size: number): Files;
  contenders(rig: Rig, size: number): Contender[];
  proof(size: number): Proof;
  /** The first run calls `record` once, and no later run may. */
  skips?: boolean;
  targets: Target[];
}

const LINE = "a line of tool output";

const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const names = (prefix: string, count: number) => range(count).map((index) => `${prefix}:${index}`);
const allRun = (scripts: string[], command: string) => Object.fromEntries(scripts.map((name) => [name, command]));
const project = (fields: object) => ({ "package.json": { name: "bench", version: "1.0.0", ...fields } });
const within = (divisor: number, ...peers: string[]): Target => ({ form: "xrun", peers, divisor });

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
    wireit: peer("wireit", "wireit, which npm run starts", rig.which("npm"), "run"),
    pnpm: peer("pnpm", "pnpm run", "pnpm", "run"),
    bun: peer("bun", "bun run", rig.peerBin("bun"), "run"),
    deno: peer("deno", "deno task", rig.peerBin("deno"), "task"),
  };
}

function oneScript(rig: Rig): Contender[] {
  const { npm, xarc, runAll, concurrently, bun, deno } = peersOf(rig);
  return [...rig.forms(["one"]), ...[npm, xarc, runAll, bun, deno].map((peer) => peer("one")), concurrently("npm:one")];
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
    size: 1,
    files: () => project({ scripts: { one: "noop" } }),
    contenders: (rig) => [
      ...oneScript(rig),
      { tool: "floor", label: "Floor: a compiled Bun program that only starts the no-op", argv: [rig.floor] },
      { tool: "floor", label: "Floor: the no-op itself", argv: ["noop"] },
    ],
    proof: () => ({ calls: 1 }),
    targets: [within(15, "npm"), { form: "xrun-node", peers: ["npm"], divisor: 1 }],
  },
  {
    id: "builtin",
    title: "One script that is the shell builtin `true`",
    size: 1,
    files: () => project({ scripts: { one: "true" } }),
    contenders: oneScript,
    proof: () => ({ calls: 0 }),
    targets: [],
  },
  {
    id: "function",
    title: "A function task in a TypeScript task file (JavaScript for @xarc/run)",
    size: 1,
    files: () => ({
      "ts/package.json": { name: "bench" },
      "ts/xrun-tasks.ts": 'import { load } from "@xarc/run";\nload({ hello(): void { console.log("greeted"); } });\n',
      "js/package.json": { name: "bench" },
      "js/xrun-tasks.js": 'const { load } = require("@xarc/run");\nload({ hello() { console.log("greeted"); } });\n',
    }),
    contenders: (rig) => [...rig.forms(["hello"], "ts"), { ...peersOf(rig).xarc("hello"), cwd: "js" }],
    proof: () => ({ calls: 0, output: ["greeted\n", 1] }),
    targets: [within(12, "xarc")],
  },
  {
    id: "series",
    title: "50 no-op scripts in series",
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
    targets: [within(1, "deno", "bun")],
  },
  {
    id: "parallel",
    title: "50 no-op scripts side by side",
    size: 50,
    files: (size) => project({ scripts: allRun(names("n", size), "noop") }),
    contenders: sideBySide,
    proof: (size) => ({ calls: size }),
    targets: [within(1, "deno", "bun")],
  },
  {
    id: "nested",
    title: "Nested runners, twelve leaves",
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
    targets: [within(80, "npm")],
  },
  {
    id: "pnpm",
    title: "Nested pnpm calls, twelve leaves",
    size: 12,
    files(size) {
      const groups = ["lint", "build", "test"];
      const calls = (scripts: string[]) => scripts.map((name) => `pnpm ${name}`).join(" && ");
      return project({
        packageManager: `pnpm@${PNPM_VERSION}`,
        scripts: {
          all: calls(groups),
          ...Object.fromEntries(groups.map((group) => [group, calls(names(group, size / 3))])),
          ...allRun(groups.flatMap((group) => names(group, size / 3)), "noop"),
        },
      });
    },
    contenders: (rig) => [...rig.forms(["all"]), peersOf(rig).pnpm("all")],
    proof: (size) => ({ calls: size }),
    targets: [within(8, "pnpm")],
  },
  {
    id: "lines",
    title: "A million labelled lines from four commands",
    size: 1_000_000,
    files: (size) => ({
      ...project({ scripts: allRun(names("n", 4), "emit lines.txt") }),
      "lines.txt": `${LINE}\n`.repeat(size / 4),
    }),
    // @xarc/run has no labels.
    contenders: (rig) => sideBySide(rig, 4).filter(({ tool }) => tool !== "xarc"),
    // The space is the end of a label.
    proof: (size) => ({ calls: 0, output: [` ${LINE}\n`, size] }),
    targets: [within(2, "deno")],
  },
  {
    id: "workspaces",
    title: "200 workspaces",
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
    targets: [within(1, "deno")],
  },
  {
    id: "fresh",
    title: "10,000 unchanged input files",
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
    targets: [within(20, "wireit")],
  },
];
