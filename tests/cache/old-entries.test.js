// What a released xrun has saved and recorded still counts after an upgrade.
import fs from "node:fs";
import path from "node:path";
import { hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { isFresh, isStale } from "../support/freshness.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";
import { NATIVE, TURBO } from "./second-release.js";

/** The state was made on Linux, and holds links and modes. */
const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };

function unpack(project, from, to) {
  fs.cpSync(path.join(import.meta.dirname, "second-release", from), project.path(to), { recursive: true });
}

function outputsIn(folder) {
  const describe = (name) => {
    const file = path.join(folder, name);
    const stats = fs.lstatSync(file);
    if (stats.isSymbolicLink()) return `${name} -> ${fs.readlinkSync(file)}`;
    return `${name} ${(stats.mode & 0o777).toString(8)} ${stats.isFile() ? fs.readFileSync(file, "utf8") : "/"}`;
  };
  return fs.readdirSync(folder, { recursive: true }).sort().map(describe);
}

async function restoresBoth(project, args) {
  const { hit, lines, stderr } = await hits(project, args);
  assert.deepEqual([hit, lines], [["app#build", "lib#build"], ["[lib#build] built", "[app#build] built"]]);
  assert.match(stderr, /^\[app#build\] careful$/m);
  for (const name of ["lib", "app"]) {
    const expected = [`a 644 ${name}`, "bin 755 /", "bin/link -> ../a", `bin/tool 755 ${name}`, "empty 700 /"];
    assert.deepEqual(outputsIn(project.path("p", name, "dist")), expected);
  }
}

function spoil(project) {
  project.write({ "p/lib/dist/a": "bad", "p/lib/dist/stray": "" });
  fs.rmdirSync(project.path("p/lib/dist/empty"));
  fs.chmodSync(project.path("p/app/dist/bin/tool"), 0o644);
  fs.rmSync(project.path("p/app/dist/bin/link"));
  fs.symlinkSync("tool", project.path("p/app/dist/bin/link"));
}

e2e("entries of version 1 hit with the outputs missing, in place and spoilt", NATIVE, async (project) => {
  unpack(project, "native", ".xrun");
  await restoresBoth(project, "--workspaces build");
  await restoresBoth(project, "--workspaces build");
  spoil(project);
  await restoresBoth(project, "--workspaces build");
}, { ignore: WINDOWS });

e2e("entries of version 1 hit under --turbo", TURBO, async (project) => {
  unpack(project, "turbo", ".xrun");
  await restoresBoth(project, "--turbo build");
  await restoresBoth(project, "--turbo build");
  spoil(project);
  // Under --turbo, a file that the task never wrote may stay.
  fs.rmSync(project.path("p/lib/dist/stray"));
  await restoresBoth(project, "--turbo build");
}, POSIX);

e2e("entries of version 1 need no other state, even for a task whose calls count", NATIVE, async (project) => {
  unpack(project, "native/cache/entries", ".xrun/cache/entries");
  project.install("xrun");
  await restoresBoth(project, "--workspaces build");
  assert.deepEqual((await hits(project, "bundle")).lines, ["bundled"]);
  project.write({ schema: "two" });
  await misses(project, "bundle", { bundle: "schema changed", inner: "" });
}, POSIX);

e2e("records of the second release stay fresh, and still know what they called", NATIVE, async (project) => {
  unpack(project, "native", ".xrun");
  project.install("xrun");
  project.write({ out: NATIVE.input });
  for (const name of ["copy", "byFunction", "byProcess"]) await isFresh(project, name);
  project.write({ out: "spoilt", schema: "two", "lazy.js": 'module.exports = ["inner"];' });
  await isStale(project, "copy", "the output out changed");
  await isStale(project, "byFunction", "the input lazy.js changed");
  await isStale(project, "byProcess", "the input schema changed");
}, POSIX);

e2e("records in the members' own folders stay fresh", NATIVE, async (project) => {
  for (const name of ["lib", "app"]) unpack(project, `native-${name}`, `p/${name}/.xrun`);
  await isFresh(project, "lint", { cwd: "p/app" });
  await isFresh(project, "--workspaces lint");
  project.write({ "p/lib/src/a": "edited" });
  await isStale(project, "--workspaces lint", "the input src/a changed");
}, POSIX);

e2e("an old record does not come back after its task has failed", NATIVE, async (project) => {
  unpack(project, "native", ".xrun");
  project.write({ out: NATIVE.input, "../bin/cp": "#!/bin/sh\nexit 1\n" });
  const env = { PATH: project.path("../bin") + path.delimiter + project.env.PATH };
  assert.equal((await project.run("--force copy", { env })).code, 1);
  fs.rmSync(project.path(".xrun/state.log"), { force: true });
  await isStale(project, "copy");
}, POSIX);
