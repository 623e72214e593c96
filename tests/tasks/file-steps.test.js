import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { WINDOWS, WINE } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

/** Every file, link and empty folder below a folder of the project. */
function treeOf(project, folder) {
  return fs.readdirSync(project.path(folder), { withFileTypes: true }).flatMap((entry) => {
    if (!entry.isDirectory()) return entry.name + (entry.isSymbolicLink() ? "@" : "");
    const below = treeOf(project, `${folder}/${entry.name}`);
    return (below.length > 0 ? below : [""]).map((name) => `${entry.name}/${name}`);
  }).sort();
}

function empty(...names) {
  return Object.fromEntries(names.map((name) => [name, ""]));
}

e2e("del takes files, folders, globs and exclusions, and what is missing is no error", {
  ...taskFile(({ del }) => ({
    clean: {
      cwd: "w",
      task: [
        del("file", ["folder", "absent", "absent/**", "kept/x"]),
        del("**/*.map"),
        del("dist", "!dist/a/keep"),
        del("[id]"),
      ],
    },
  })),
  ...empty(
    "w/file",
    "w/kept",
    "w/folder/a/.b",
    "w/src/x.map",
    "w/src/x.js",
    "w/src/.hidden.map",
    "w/node_modules/y.map",
  ),
  ...empty("w/dist/a/keep", "w/dist/a/go", "w/dist/b/go", "w/[id]/page", "w/i"),
}, async (project) => {
  await succeeds(project, "clean");
  assert.deepEqual(treeOf(project, "w"), [
    "dist/a/keep",
    "i",
    "kept",
    "node_modules/y.map",
    "src/.hidden.map",
    "src/x.js",
  ]);
}, { ...ONE_RUNTIME, windows: true });

e2e("mkdir makes parents, and emptyDir leaves an empty folder", {
  ...taskFile(({ emptyDir, mkdir }) => ({
    prepare: [mkdir("w/a/b", "w/kept"), emptyDir("w/full", "w/new/deep"), emptyDir("w/packages/*/dist", "w/none/*")],
  })),
  ...empty("w/kept/file", "w/full/.hidden", "w/full/sub/file", "w/packages/p/dist/file", "w/packages/p/src"),
}, async (project) => {
  await succeeds(project, "prepare");
  assert.deepEqual(treeOf(project, "w"), [
    "a/b/",
    "full/",
    "kept/file",
    "new/deep/",
    "packages/p/dist/",
    "packages/p/src",
  ]);
}, { ...ONE_RUNTIME, windows: true });

e2e("copy takes a file, a folder, a list or a glob, and a second copy overwrites the first", {
  ...taskFile(({ copy }) => ({
    all: [
      copy("src/run", "w/renamed"),
      copy("src/run", "w/into/"),
      copy("src", "w/whole"),
      copy(["src/run", "src/sub"], "w/list"),
      copy(["src/**/*.txt", "!**/skip.txt"], "w/glob"),
    ],
  })),
  ...empty("src/.hidden", "src/a.txt", "src/sub/b.txt", "src/sub/skip.txt"),
  "src/run": "#!one",
}, async (project) => {
  if (!WINDOWS) {
    fs.symlinkSync("run", project.path("src/link"));
    fs.symlinkSync("absent", project.path("src/sub/dangling"));
  }
  await succeeds(project, "-s all all");
  const sub = ["sub/b.txt", "sub/dangling@", "sub/skip.txt"];
  assert.deepEqual(
    treeOf(project, "w"),
    [
      ...["glob/a.txt", "glob/sub/b.txt", "into/run"],
      ...["run", ...sub].map((name) => `list/${name}`),
      "renamed",
      ...[".hidden", "a.txt", "link@", "run", ...sub].map((name) => `whole/${name}`),
    ].filter((name) => !WINDOWS || !name.endsWith("@")),
  );
  assert.equal(project.read("w/renamed"), "#!one");
  if (WINDOWS) return;
  assert.equal(fs.readlinkSync(project.path("w/whole/link")), "run");
  assert.equal(fs.statSync(project.path("w/renamed")).mode & 0o100, 0o100);
});

const LINKED = empty("../outside/file", "../project-2/file", "src/file", "dist/file");

function addLinks(project) {
  fs.symlinkSync("../outside", project.path("out"));
  fs.symlinkSync("src", project.path("in"));
  fs.symlinkSync("../../outside", project.path("dist/link"));
}

e2e("a link is removed, and what it leads to is not", {
  ...LINKED,
  ...taskFile(({ del, emptyDir }) => ({ clean: [del("d*/**/file"), emptyDir("dist"), del("out/", "in")] })),
}, async (project) => {
  addLinks(project);
  await succeeds(project, "clean");
  assert.deepEqual(treeOf(project, ".").filter((name) => !name.startsWith("xrun")), ["dist/", "src/file"]);
  assert.equal(project.exists("../outside/file"), true);
});

e2e("del and emptyDir refuse the project's folder, all outside it and all behind a link, and then delete nothing", {
  ...LINKED,
  ...taskFile(({ del, emptyDir }) => {
    const own = [".", "./", "src/..", "../project", __dirname];
    const outside = [
      "..",
      "../outside",
      "../project-2",
      "../outside/*",
      "../*",
      `${__dirname}/../outside`,
      "out/file",
      "out/*",
    ];
    const linked = ["in/file", "in/*"];
    const tasks = [...own, ...outside, ...linked].flatMap((path) => [del("src", path), emptyDir("src", path)]);
    const more = [emptyDir("out"), emptyDir("in"), emptyDir("src/file"), { cwd: "../outside", task: del("*") }];
    return { all: { task: [...tasks, ...more], continueOnError: true } };
  }),
}, async (project) => {
  addLinks(project);
  const before = treeOf(project, "..");
  const { code, stderr } = await project.run("all");
  assert.equal(code, 1);
  assert.deepEqual(treeOf(project, "..").filter((name) => !name.startsWith(".")), before);
  assert.equal(stderr.match(/(del|emptyDir) refuses/g).length, 34, stderr);
  assert.equal(stderr.match(/the project's own folder/g).length, 10, stderr);
}, ONE_RUNTIME);

e2e("a step that cannot be done says why", {
  ...taskFile(({ copy, del, mkdir }) => ({
    absent: copy("absent/*", "w"),
    itself: copy("src", "src/inside"),
    viaLink: copy("src", "in/inside"),
    clash: copy(["src/file", "dist/file"], "w"),
    blocked: mkdir("src/file/sub"),
    unset: () => del(process.env.NO_SUCH_VARIABLE),
    blank: () => del(""),
  })),
  ...LINKED,
}, async (project) => {
  if (!WINE) addLinks(project);
  await fails(project, "absent", 1, "copy found nothing at absent/*.");
  await fails(project, "itself", 1, "into itself");
  if (!WINE) await fails(project, "viaLink", 1, "into itself");
  await fails(project, "clash", 1, /both .*src.file and .*dist.file/);
  await fails(project, "blocked", 1, "mkdir failed");
  await fails(project, "unset", 1, "del() takes paths, not");
  await fails(project, "blank", 1, "del() takes paths, not");
}, ONE_RUNTIME);
