// Each limit: at it, all works, and past it xrun refuses at once and names it.
import { readdirSync } from "node:fs";
import { Labeller } from "../../src/output/labeller.ts";
import { assert, e2e, scripts } from "../support/e2e.js";
import { inTerminal, steady } from "../support/tmux.js";

const BINARY = { runtimes: ["binary"] };
const MEGABYTE = 1024 * 1024;

const nested = (depth) => `${"[".repeat(depth)}"a"${"]".repeat(depth)}`;
const tasks = (entries) => scripts({}, { xrun: { tasks: entries } });
/** `t1` calls `t2`, and so on. */
const chain = (length) =>
  tasks(Object.fromEntries(
    Array.from({ length }, (_, i) => [`t${i + 1}`, i + 1 < length ? [`t${i + 2}`] : "echo bottom"]),
  ));

async function outcomeOf(project, args, options) {
  const { code, stdout, stderr } = await project.run(args, options);
  return code === 0 ? stdout : `${code} ${stderr}`;
}

e2e("arrays nest 100 deep", {
  "package.json": `{ "xrun": { "tasks": {
    "a": "echo bottom", "at": ${nested(100)}, "past": ${nested(101)}, "far": ${nested(2000)}
  } } }`,
  "xrun-tasks.js": "const loop = []; loop.push(loop); module.exports = { loop };",
}, async (project) => {
  assert.equal(await outcomeOf(project, "-q at"), "bottom\n");
  for (const name of ["past", "far", "loop"]) {
    const message = `1 xrun: Task "${name}": In "task": Arrays are nested more than 100 deep.\n`;
    assert.equal(await outcomeOf(project, name), message);
  }
  const typed = (depth) => outcomeOf(project, ["-q", nested(depth).replaceAll('"', "")]);
  assert.equal(await typed(100), "bottom\n");
  assert.match(await typed(101), /^1 xrun: Cannot read the array \[+\.\.\.: it is nested more than 100 deep\.\n$/);
}, BINARY);

e2e("tasks call tasks 10,000 deep", chain(10_001), async (project) => {
  assert.equal(await outcomeOf(project, "-q t2"), "bottom\n");
}, { runtimes: ["binary", "node"] });

e2e("one call deeper is refused, and a plan of a long chain is cut", chain(10_001), async (project) => {
  assert.equal(await outcomeOf(project, "t1"), '1 xrun: Tasks call tasks more than 10,000 deep, at "t10001".\n');
  assert.match(await outcomeOf(project, "--dry-run t9900"), /^t9900\n└─ t9901\n[^]*└─ …\n$/);
}, BINARY);

inTerminal("blocks show the deepest chain", chain(10_000), async (terminal) => {
  assert.deepEqual(steady(await terminal.run("xrun --output blocks t1")), ["✓ t1 T"]);
}, BINARY);

e2e(
  "a cycle is reported with its path, also through a child xrun",
  tasks({ a: ["b"], b: { needs: ["c"] }, c: ["a"], outer: "true; xrun inner", inner: "true; xrun outer" }),
  async (project) => {
    project.install("xrun");
    assert.equal(await outcomeOf(project, "a"), "1 xrun: Tasks call each other in a cycle: a > b > c > a.\n");
    assert.match(
      await outcomeOf(project, "-q outer"),
      /^1 xrun: Tasks call each other in a cycle: outer > inner > outer\./,
    );
  },
  BINARY,
);

e2e("a config file may have 16 MB", {}, async (project) => {
  const text = '{ "scripts": { "a": "echo read" } }';
  project.write({ "package.json": text.padEnd(16 * MEGABYTE) });
  assert.equal(await outcomeOf(project, "-q a"), "read\n");
  const over = " ".repeat(16 * MEGABYTE + 1);
  for (const file of ["package.json", "deno.json", "xrun-tasks.js", ".env"]) {
    project.write({ [`../${file}.d/${file}`]: over });
    const args = file === ".env" ? "--env-file .env a" : "a";
    assert.equal(
      await outcomeOf(project, args, { cwd: `../${file}.d` }),
      `1 xrun: ${file} is over the limit of 16 MB.\n`,
    );
  }
}, BINARY);

// In one turn of the event loop, so that the pause after which any unfinished line is shown plays no part.
Deno.test("a line with no end is passed on at 1 MB", () => {
  let written = 0;
  const screen = {
    write: (_, bytes) => void (written += bytes.length),
    isTerminal: () => false,
    hasColor: () => false,
  };
  const outlet = new Labeller(screen).outlet(() => "[a] ");
  outlet.write("stdout", new Uint8Array(MEGABYTE - 1).fill(120));
  assert.equal(written, 0);
  outlet.write("stdout", Uint8Array.of(120));
  assert.equal(written, "[a] ".length + MEGABYTE);
  outlet.close();
});

e2e(
  "held output past 16 MB goes to a temporary file, arrives whole and leaves nothing behind",
  { ...scripts({ a: `echo first; head -c ${17 * MEGABYTE} /dev/zero | tr '\\0' x; echo; echo last` }), "tmp/kept": "" },
  async (project) => {
    const { lines } = await project.run("--output group a", { env: { TMPDIR: project.path("tmp") } });
    assert.deepEqual([lines[0], lines[2], lines.length], ["[a] first", "[a] last", 3]);
    assert.ok(lines[1] === `[a] ${"x".repeat(17 * MEGABYTE)}`);
    assert.deepEqual(readdirSync(project.path("tmp")), ["kept"]);
  },
);

e2e(
  "with nowhere to spill, the output still arrives",
  scripts({ a: `head -c ${17 * MEGABYTE} /dev/zero | tr '\\0' x` }),
  async (project) => {
    const { code, stdout, stderr } = await project.run("--output group a", { env: { TMPDIR: project.path("absent") } });
    assert.deepEqual([code, stdout.length], [0, "[a] \n".length + 17 * MEGABYTE], stderr);
  },
  BINARY,
);
