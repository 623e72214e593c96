// Outputs that an entry cannot hold as they are: absolute links, names that are not text, and none at all.
import fs from "node:fs";
import { hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";

const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };
/** Other systems refuse such names. */
const LINUX = { ...ONE_RUNTIME, ignore: process.platform !== "linux" };

function building(task, outputs = ["dist/**"]) {
  return { "package.json": { xrun: { tasks: { build: { cache: true, inputs: ["src"], outputs, task } } } }, src: "" };
}

/** Saves in the project, and restores in a second checkout at another depth. Gives the way to that one's files. */
async function restoreElsewhere(project) {
  const args = `--cache-dir ${project.path("../shared")} build`;
  fs.cpSync(project.root, project.path("../else/where"), { recursive: true });
  assert.doesNotMatch((await project.run(args)).stderr, /not (cached|saved)/);
  await hits(project, args, { cwd: "../else/where" });
  // The second time, the links are in place.
  await hits(project, args, { cwd: "../else/where" });
  return (name) => project.path("../else/where", name);
}

e2e(
  "an absolute link into the workspace is restored as a link into the checkout at hand",
  building('mkdir -p dist/v1; ln -s "$PWD/dist/v1" dist/cur; ln -s "$PWD/src" dist/src; ln -s "$PWD-2" dist/beside'),
  async (project) => {
    const there = await restoreElsewhere(project);
    assert.ok(fs.lstatSync(there("dist/cur")).isSymbolicLink());
    assert.equal(fs.realpathSync(there("dist/cur")), there("dist/v1"));
    assert.equal(fs.realpathSync(there("dist/src")), there("src"));
    assert.equal(fs.readlinkSync(there("dist/beside")), `${project.root}-2`);
  },
  POSIX,
);

e2e(
  "an output that is an absolute link to another output is saved and restored",
  building('mkdir -p .output/public; echo page > .output/public/index; ln -s "$PWD/.output/public" dist', [
    "dist/**",
    ".output/**",
  ]),
  async (project) => {
    const there = await restoreElsewhere(project);
    assert.equal(fs.realpathSync(there("dist")), there(".output/public"));
    assert.equal(fs.readFileSync(there("dist/index"), "utf8"), "page\n");
  },
  POSIX,
);

for (const [kind, make] of [["file", 'touch "$name"'], ["folder", 'mkdir -p "$name"; touch "$name/file"']]) {
  e2e(
    `a task is not saved where the name of an output ${kind} is not UTF-8`,
    building(`mkdir -p dist; touch dist/plain; name=dist/$(printf 'caf\\351'); ${make}`),
    async (project) => {
      try {
        const { code, stderr } = await project.run("build");
        assert.equal(code, 0);
        assert.match(stderr, /not UTF-8/);
        await misses(project, "build", { build: "" });
      } finally {
        await project.exec(["rm", "-r", "dist"]);
      }
    },
    LINUX,
  );
}

e2e(
  "outputs that match nothing get a warning",
  building("mkdir -p dist; echo > dist/a", ["out/**"]),
  async (project) => {
    const { code, stderr } = await project.run("build");
    assert.equal(code, 0);
    assert.match(stderr, /^xrun: .*out\/\*\*/m);
  },
  ONE_RUNTIME,
);
