// The state in .xrun: where it lies, and that no damage to it makes a task fresh.
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { cachedRun, hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { isFresh, isStale } from "../support/freshness.js";
import { withSlashes } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds } from "../support/tasks.js";

const LOG = ".xrun/state.log";
const FAILING = { env: { FAIL: "1" } };
const check = { inputs: ["input"], task: 'test -z "$FAIL" || exit 3' };
const build = { cache: true, inputs: ["input"], outputs: ["output"], task: "cp input output" };
const FILES = { "package.json": { xrun: { tasks: { check, build } } }, input: "one" };

e2e("a workspace has one log at its root, and no file that a formatter would take up", {
  "package.json": {
    workspaces: ["p/*"],
    xrun: { members: { check: { inputs: ["input"] }, build: { cache: true, inputs: ["input"], outputs: ["output"] } } },
  },
  "p/a/package.json": { name: "a", scripts: { check: "true", build: build.task } },
  "p/a/input": "",
}, async (project) => {
  await succeeds(project, "--workspaces build");
  await succeeds(project, "-s check build", { cwd: "p/a" });
  const names = fs.readdirSync(project.path(".xrun"), { recursive: true }).map(withSlashes);
  assert.deepEqual(names.filter((name) => /\.(json[c5]?|[cm]?[jt]sx?|md|ya?ml|toml|css|html)$/.test(name)), []);
  assert.deepEqual(names.filter((name) => !name.includes("/")).sort(), [".gitignore", "cache", "state.log"]);
  assert.ok(!project.exists("p/a/.xrun"));
}, ONE_RUNTIME);

/** Gives the log as it is after a success and then a failure. */
async function logOfFailure(project) {
  await succeeds(project, "check");
  await fails(project, "--force check", 3, "", FAILING);
  return fs.readFileSync(project.path(LOG));
}

/** The exit code shows that the task ran. */
async function runsWith(project, log, what) {
  project.write({ [LOG]: log });
  const { code, stderr } = await project.run("check", FAILING);
  assert.equal(code, 3, `${what}\n${stderr}`);
}

e2e("no flipped byte in the log brings back a success that a failure has followed", FILES, async (project) => {
  const log = await logOfFailure(project);
  const lastLine = log.lastIndexOf("\n", -2) + 1;
  const isAtLineEnd = (index) => log[index] === 10 || log[index - 1] === 10;
  // Each try is a run, so they are spread over the file, and more densely over the note of the failed run.
  const stepAt = (index) => Math.ceil(index < lastLine ? lastLine / 8 : (log.length - lastLine) / 16);
  for (const index of [...log.keys()].filter((each) => isAtLineEnd(each) || each % stepAt(each) === 0)) {
    await runsWith(project, log.map((byte, at) => at === index ? byte ^ 1 : byte), `byte ${index} of\n${log}`);
  }
}, ONE_RUNTIME);

e2e("nor does a last line that is cut off", FILES, async (project) => {
  const log = await logOfFailure(project);
  const lastLine = log.lastIndexOf("\n", -2) + 1;
  for (const length of [lastLine + 1, (lastLine + log.length) >> 1, log.length - 1]) {
    await runsWith(project, log.subarray(0, length), `${length} bytes of\n${log}`);
  }
}, ONE_RUNTIME);

e2e("a failure is noted even where the log ends in half a line", FILES, async (project) => {
  await succeeds(project, "check");
  project.write({ [LOG]: Buffer.concat([fs.readFileSync(project.path(LOG)), Buffer.from("half")]) });
  await fails(project, "--force check", 3, "", FAILING);
  await isStale(project, "check");
  await isFresh(project, "check");
}, ONE_RUNTIME);

e2e("a log that is garbage, empty or a folder costs one run, and no entry", FILES, async (project) => {
  await succeeds(project, "-s check build");
  const garbage = Uint8Array.from({ length: 1000 }, (_, index) => index * 37);
  for (const damaged of [garbage, "", "null\n[]\n{}\n"]) {
    project.write({ [LOG]: damaged, output: "spoilt" });
    await misses(project, "-s check build", { check: "" });
    assert.equal(project.read("output"), "one");
    await hits(project, "-s check build");
  }
  fs.rmSync(project.path(LOG));
  project.write({ [`${LOG}/file`]: "", input: "two" });
  await cachedRun(project, "-s check build");
  assert.equal(project.read("output"), "two");
  await fails(project, "--force check", 3, "", FAILING);
  await fails(project, "check", 3, "", FAILING);
}, ONE_RUNTIME);

const NAMES = Array.from({ length: 32 }, (_, index) => `t${index}`);

e2e("of many runs at once, none loses the note that its tasks began", {
  "package.json": { xrun: { tasks: Object.fromEntries(NAMES.map((name) => [name, check])) } },
  input: "",
}, async (project) => {
  await succeeds(project, NAMES);
  const shares = Array.from({ length: 8 }, (_, index) => NAMES.slice(4 * index, 4 * index + 4));
  await Promise.all(shares.map((names) => fails(project, ["--force", "--soe", "no", ...names], 3, "", FAILING)));
  await misses(project, NAMES.join(" "), Object.fromEntries(NAMES.map((name) => [name, ""])));
}, ONE_RUNTIME);
