// --filter and --affected: beside pnpm for its own reading, and by xrun's rules under xrun's name.
import fs from "node:fs";
import path from "node:path";
import { filterMembers } from "../../src/project/workspace/filter.ts";
import { findWorkspace } from "../../src/project/workspace/mod.ts";
import { assert, e2e } from "../support/e2e.js";
import { commitAll, foldersIn, git, member, output, rootOf, withProject } from "../support/members.js";
import { BINARY_ONLY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";

const using = (...names) => ({ dependencies: Object.fromEntries(names.map((name) => [name, "workspace:*"])) });
const filesFor = (manager) => ({
  ...rootOf(manager, ["libs/**", "apps/*"], { manifest: { scripts: { where: "pwd" }, ...using("config") } }),
  "libs/util/package.json": member("@s/util"),
  "libs/ui/package.json": member("ui", using("@s/util")),
  "libs/ui/inner/package.json": member("inner"),
  "libs/config/package.json": member("config"),
  "apps/app/package.json": member("app", using("ui", "config")),
  "apps/docs/package.json": member("docs", { ...using("ui") }),
  "apps/idle/package.json": member("idle", { scripts: {} }),
  "libs/config/moved.txt": "Long enough for git to know it again under another name.\n",
  ".gitignore": "dist\n",
});
const EVERY = "apps/app apps/docs libs/config libs/ui libs/ui/inner libs/util";

/** Leaves HEAD on a branch that changed util, while main went on to change inner. */
async function branchOff(project) {
  await git(project, "init -qb main");
  await commitAll(project);
  await git(project, "branch topic");
  project.write({ "libs/ui/inner/later.js": "later" });
  await commitAll(project);
  await git(project, "checkout -q topic");
  project.write({ [WINDOWS ? "libs/util/é odd.js" : 'libs/util/é "odd".js']: "" });
  await commitAll(project);
}

/** The two versions differ in these. */
const SHARED = ["!ui app u?", "...[main]"];
const MORE = [
  ...["util", "ui...", "...^ui^...", "./libs/ui...", "* !./libs/**", "u?"],
  ...[
    "nope",
    "@s/*",
    "ui^...",
    "...ui",
    "...^config",
    "...ui...",
    "...{./libs/ui}",
    "./libs",
    "./libs/*",
    "./libs/ui/",
  ],
  ...[".", "*{libs/*}", "!ui", "!ui *", "[HEAD]", "[main...HEAD]", "{libs}[main]", "ui...[main]", "[main]..."],
  ...["ui[main]", "!...config", "{apps/**}^..."],
];

// pnpm 10 takes most of a second to start.
for (const [manager, cases] of [["pnpm10", SHARED], ["pnpm12", [...SHARED, ...MORE]]]) {
  Deno.test(`a call of ${manager} selects what it selects`, {
    sanitizeOps: false,
    sanitizeResources: false,
  }, () =>
    withProject(manager, filesFor(manager), async (project) => {
      await branchOff(project);
      project.write({ "apps/docs/new.js": "" });
      await git(project, "mv libs/config/moved.txt apps/idle");
      const workspace = await findWorkspace(project.root, { env: {} });
      for (const selectors of cases.map((text) => text.split(" "))) {
        const filters = selectors.map((selector) => `--filter=${selector}`);
        const real = foldersIn(project, await output(project, ["pnpm", ...filters, "ls", "--depth=-1", "--parseable"]));
        const options = { cwd: project.root, env: project.env, reading: "pnpm", includeRoot: true };
        const ours = (await filterMembers(workspace, selectors, options)).map(({ folder }) => folder);
        assert.deepEqual(foldersIn(project, ours.join(" ")), real, selectors.join(" "));
      }
    }));
}

async function selected(project, options, more) {
  const { code, stdout, stderr } = await project.run([...options.split(" "), "where"], more);
  assert.equal(code, 0, stderr);
  return foldersIn(project, stdout).join(" ");
}

e2e("under its own name, xrun takes the wider reading", filesFor("pnpm12"), async (project) => {
  await branchOff(project);
  project.write({ "apps/docs/new.js": "", "libs/config/dist/ignored.js": "" });
  for (
    const [options, expected, cwd] of [
      ["-F util -F ./apps/*", "apps/app apps/docs libs/util"],
      ["-F ./libs/ui...", "libs/ui libs/util"],
      ["-F ...^config", "apps/app"],
      ["-F ...^config --include-workspace-root", ". apps/app"],
      ["-F *", EVERY],
      ["-F root -F ui", ". libs/ui"],
      ["-F !docs -F {apps/*} -F !none*", "apps/app"],
      ["-F [HEAD]", "apps/docs"],
      ["-F [main...HEAD]", "libs/util"],
      ["-F app...[main...HEAD] -F config...[main]", "apps/app"],
      ["-F . -F ../../apps/d*", "apps/docs libs/ui", "libs/ui"],
      ["-F idle", ""],
      ["-F ui --workspace app", "apps/app libs/ui"],
    ]
  ) assert.equal(await selected(project, options, { cwd }), expected, options);

  project.write({ "libs/other/package.json": member("@t/util") });
  for (
    const [selector, message] of [
      ["ap", /^No workspace matches "ap"\. Did you mean "app"\?$/],
      ["!dcos", /^No workspace matches "dcos"\./],
      ["./nowhere", /^No workspace matches "\.\/nowhere"\./],
      ["util", /^The filter "util" could mean @t\/util or @s\/util\.$/],
      ["[nowhere]", /^Cannot filter by \[nowhere\]: git says ".*nowhere.*"\.$/],
      ["[--output=x]", /^"--output=x" is not the name of a commit\.$/],
      ["...", /^Cannot read the filter "\.\.\."\./],
      ["ui{", /^Cannot read the filter "ui\{"\./],
    ]
  ) {
    const { code, stdout, stderr } = await project.run(["--filter", selector, "where"]);
    assert.deepEqual([code, stdout], [1, ""], selector);
    assert.match(stderr.trim().replace("xrun: ", ""), message);
  }
}, BINARY_ONLY);

e2e("--affected runs what a branch has changed, and all that depends on it", filesFor("pnpm12"), async (project) => {
  await branchOff(project);
  assert.equal(await selected(project, "--affected", { cwd: "libs/config" }), "apps/app apps/docs libs/ui libs/util");
  assert.equal(await selected(project, "--affected --filter ./apps/*"), "apps/app apps/docs");
  for (
    const [change, expected] of [
      [{}, ""],
      [{ "README.md": "", "libs/ui/dist/out.js": "", "node_modules/x/index.js": "" }, ""],
      [{ "libs/ui/inner/new.js": "" }, "libs/ui/inner"],
      [{ "pnpm-lock.yaml": "" }, EVERY],
      [{ "tsconfig.base.json": "{}" }, EVERY],
      ["mv libs/config/moved.txt apps/docs", "apps/app apps/docs libs/config"],
    ]
  ) {
    if (typeof change === "string") await git(project, change);
    else project.write(change);
    assert.equal(await selected(project, "--affected=HEAD"), expected, JSON.stringify(change));
    await git(project, "clean -qfd");
  }
  await git(project, "reset -q --hard main");
  assert.equal((await project.run("--affected HEAD~1 where")).stderr, 'xrun: No workspace has a task "HEAD~1".\n');
  const { code, stderr } = await project.run("--affected=mian where");
  assert.deepEqual([code, stderr], [
    1,
    'xrun: The option --affected names "mian", which is no commit of this repository.\n',
  ]);
}, BINARY_ONLY);

e2e("--affected runs everything where it cannot tell", filesFor("pnpm12"), async (project) => {
  const everything = async (reason, options, more = {}) => {
    const { code, stdout, stderr } = await project.run(`${options} where`, more);
    const folders = foldersIn({ root: project.path(more.cwd ?? ".") }, stdout).join(" ");
    assert.deepEqual([code, folders], [0, EVERY], stderr);
    assert.match(stderr, reason);
  };
  await everything(/because git says "not a git repository/, "--affected", {
    env: { GIT_CEILING_DIRECTORIES: project.scratch },
  });
  await branchOff(project);
  fs.mkdirSync(project.path("../bin"));
  if (!WINDOWS) fs.symlinkSync("/bin/sh", project.path("../bin/sh"));
  await everything(/because git is not installed/, "--affected", { env: { PATH: path.join(project.scratch, "bin") } });
  await git(project, `clone -q --depth 1 file://${project.root} ../one`);
  await git(project, `clone -q --depth 1 --no-single-branch file://${project.root} ../tips`);
  await everything(/too shallow/, "--affected", { cwd: "../one" });
  await everything(/too shallow/, "--affected=origin/main", { cwd: "../one" });
  await everything(/too shallow/, "--affected", { cwd: "../tips", env: { GITHUB_BASE_REF: "main" } });
}, BINARY_ONLY);
