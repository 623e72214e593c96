// The npm package compiles its chunks on demand, and keeps V8's code for them inside itself.
import fs from "node:fs";
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { copyNodeForm } from "../support/node-form.js";
import { WINDOWS } from "../support/runtimes.js";

const FILES = scripts({ hi: "echo hi", clean: "rm -r package", fails: "sh -c 'exit 7'" });
const ON_NODE = { runtimes: ["node"] };
const XRUN = ["node", "package/bin/xrun.cjs"];

function cachedFiles(project) {
  const root = project.path("package/.code-cache");
  return fs.readdirSync(root, { recursive: true }).map((name) => path.join(root, name))
    .filter((file) => fs.statSync(file).isFile());
}

/** Runs a script, and gives the files of the cache that this replaced. */
async function replacedByRun(project, argv = XRUN) {
  const before = new Map(cachedFiles(project).map((file) => [file, fs.statSync(file).ino]));
  const { code, stdout } = await project.exec([...argv, "hi"]);
  assert.deepEqual([code, stdout], [0, "hi\n"]);
  return [...before.keys()].filter((file) => fs.statSync(file).ino !== before.get(file));
}

e2e("compiled code is reused, unless it is damaged, for other flags or open to others", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  await project.exec([...XRUN, "--version"]);
  assert.equal(project.exists("package/.code-cache"), false);
  await project.exec([...XRUN, "hi"]);
  const files = cachedFiles(project);
  assert.deepEqual(await replacedByRun(project), []);

  const [cutShort, open] = files;
  fs.truncateSync(cutShort, 100);
  fs.chmodSync(open, 0o666);
  assert.deepEqual(await replacedByRun(project), WINDOWS ? [cutShort] : [cutShort, open]);
  assert.deepEqual(await replacedByRun(project, XRUN.toSpliced(1, 0, "--no-opt")), files);
}, ON_NODE);

e2e("a patch to the package is not hidden by its compiled code", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  assert.match((await project.exec([...XRUN, "fails"])).stderr, /exited with code 7/);
  project.write({ "package/cli.pack": project.read("package/cli.pack").replaceAll("exited with", "EXITED WITH") });
  assert.match((await project.exec([...XRUN, "fails"])).stderr, /EXITED WITH code 7/);
}, ON_NODE);

e2e("the package runs where it can keep nothing, and after a task has removed it", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  project.write({ "package/.code-cache": "a file in the folder's place" });
  assert.equal((await project.exec([...XRUN, "hi"])).code, 0);

  fs.rmSync(project.path("package/.code-cache"));
  // Stopping a failed command and summing up both need chunks that are not yet loaded.
  const { code, stderr } = await project.exec([...XRUN, "--serial", "clean", "fails"]);
  assert.deepEqual([code, project.exists("package")], [7, false], stderr);
}, ON_NODE);

e2e("the package runs on after a function has overwritten it", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  project.write({ "xrun-tasks.js": 'exports.overwrite = () => require("node:fs").truncateSync("package/cli.pack");' });
  const { code, stderr } = await project.exec([...XRUN, "--serial", "overwrite", "fails"]);
  assert.equal(code, 7, stderr);
}, ON_NODE);

e2e("a chunk that cannot be loaded gives its own error each time", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  const pack = project.read("package/cli.pack");
  const indexEnd = 8 + Number(pack.slice(0, 8));
  const { chunks } = JSON.parse(pack.slice(8, indexEnd));
  const summary = Object.keys(chunks).find((name) => name.startsWith("./summary-"));
  const [start, end] = chunks[summary].map((offset) => indexEnd + offset);
  const damage = 'throw new Error("damaged");'.padEnd(end - start);
  project.write({ "package/cli.pack": pack.slice(0, start) + damage + pack.slice(end) });
  const { code, stderr } = await project.exec([...XRUN, "fails"]);
  assert.equal(code, 1);
  assert.match(stderr, /^xrun: damaged$/m);
}, ON_NODE);

e2e("a failure is one even where xrun cannot load the code that reports it", FILES, async (project) => {
  copyNodeForm(project.path("package"));
  project.write({ "package/cli.pack": project.read("package/cli.pack").replace('"./summary-', '"./missing-') });
  const { code, stderr } = await project.exec([...XRUN, "fails"]);
  assert.equal(code, 1);
  assert.match(stderr, /^xrun: Cannot find module '.\/summary-/m);
}, ON_NODE);
