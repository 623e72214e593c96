// The globs of turbo.json select the same files as under the real turbo.
import { Buffer } from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import { zstdDecompressSync } from "node:zlib";
import tar from "tar-stream";
import { Globs } from "../../src/project/glob.ts";
import { globalInputs, inputsOf, outputsOf } from "../../src/project/turbo/files.ts";
import { readTurboRepository } from "../../src/project/turbo/repository.ts";
import { assert, e2e } from "../support/e2e.js";
import { commitAll, git } from "../support/members.js";
import { BINARY_ONLY } from "../support/peers.js";
import { fc, sample } from "../support/properties.js";
import { WINDOWS } from "../support/runtimes.js";
import { packageWith, ROOT_FIELDS, turbo } from "../support/turbo.js";

/** The names and the escapes below cannot be had on every file system. */
const LINUX_ONLY = { ...BINARY_ONLY, ignore: WINDOWS || process.platform === "darwin" };
const PACKAGE = "p/a";
const REPOSITORY = {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  "package-lock.json": { lockfileVersion: 3, packages: {} },
  ".gitignore": "ignored\nnode_modules\n.turbo\n.xrun\n",
};

const oneOf = (...values) => fc.constantFrom(...values);
const listOf = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });
const seldom = (usual, ...others) => fc.oneof({ arbitrary: oneOf(usual), weight: 5 }, oneOf(...others));

const folderName = oneOf("a", "a", "a", "b", "b", "ab", "A", ".d", "node_modules", "ignored", "[b]", "x.js");
const fileName = oneOf("a", "b", "x.js", "x.js", "y.js", "X.JS", "ab.md", ".e", "ignored", "$y.js", "😀.js");
const filePath = fc.tuple(seldom(PACKAGE, "shared", "p"), listOf(folderName, 0, 3), fileName)
  .map((names) => names.flat().join("/"));

const plainName = oneOf("a", "a", "a", "b", "b", "ab", "A", ".d", "node_modules", "ignored", "x.js", "y.js");
const wildName = oneOf("*", "*", "**", "**", "**", "*.js", "a*", ".*", "?", "?.js", "*.{js,md}", "{a,b}");
const oddName = oneOf(
  ...["[ab]", "[!a]", "[^a]*", "[a-c]", "[b]", "\\[b\\]", "[x].js", "$y.js", "$", ".", "x.js/..", "*/..", "{1..3}"],
  ...["{a}", "{a,b/*}", "{a/b,x.js}", "{a,{b,ab}}", "{a/**,b}", "{a,b/**}", "{*.js,a}"],
);
/** Turborepo mends these in a task's globs, and refuses them among the global ones. */
const joinedName = oneOf("**.js", "a**", "a**s", "**b", "**/**", "{**/x.js,a}");

/** It mends only one place in a glob, and refuses two globstars that still meet. */
function isTakenByTurbo(glob) {
  const mended = glob.match(/[^/]\*\*|\*\*[^/]|\*\*\/\*\*/g) ?? [];
  const meetings = path.posix.normalize(glob).match(/\*\*(?=(,b)?\}?\/\{?\*\*)/g) ?? [];
  const isPlainPair = meetings.length === 1 && /(^|\/)\*\*\/\*\*(\/|$)/.test(glob);
  return mended.length < 2 && (meetings.length === 0 || isPlainPair);
}

function globList(names, starts) {
  const body = listOf(fc.oneof(plainName, plainName, wildName, wildName, ...names), 1, 3).map((all) => all.join("/"));
  const glob = fc.tuple(starts, body, seldom("", "/", "/**")).map((all) => all.join(""))
    .filter(isTakenByTurbo);
  return fc.tuple(listOf(glob, 1, 3), listOf(glob.map((text) => `!${text}`), 0, 2), fc.boolean())
    .map(([included, excluded, isReversed]) => isReversed ? [...excluded, ...included] : [...included, ...excluded]);
}

const taskGlobs = globList(
  [oddName, joinedName],
  seldom("", "./", "../a/", "../../shared/", "$TURBO_ROOT$/shared/", "$TURBO_ROOT$/p/"),
);
const inputGlobs = fc.tuple(taskGlobs, oneOf([], [], ["$TURBO_DEFAULT$"])).map((lists) => lists.flat());
const globalGlobs = globList([oddName], oneOf("p/a/", "p/a/", "./p/", "p/*/", "shared/"))
  .filter((globs) => !globs.some((glob) => /\*\*(\/\.)*\/\*\*|\*\*(,b)?\}/.test(glob)));
const repositories = fc.record({
  files: listOf(filePath, 60, 80),
  inputs: listOf(inputGlobs, 60, 60),
  outputs: listOf(taskGlobs, 30, 30),
  globals: listOf(globalGlobs, 3, 3),
});

/** Half of the files are committed. A name that is taken by a file or a folder already is passed over. */
async function plant(project, files) {
  for (const name of ["p", "shared", ".git"]) fs.rmSync(project.path(name), { recursive: true, force: true });
  const scripts = Array.from({ length: 60 }, (_, index) => `t${index}`).join(" ");
  project.write({ [`${PACKAGE}/package.json`]: packageWith("a", scripts) });
  await git(project, "init -q");
  for (const [index, file] of files.entries()) {
    if (index === files.length >> 1) await commitAll(project);
    try {
      project.write({ [file]: file });
    } catch (error) {
      if (!["EEXIST", "EISDIR", "ENOTDIR"].includes(error.code)) throw error;
    }
  }
}

/** The files that count for a list of sources, from the root. */
function filesOf(sources, root, unignored) {
  const files = sources.flatMap(({ cwd, patterns, withDefaults }) => {
    const globs = new Globs(patterns, cwd, { find: "files", dot: true, turbo: true });
    const found = globs.find().map((file) => path.join(cwd, file));
    for (const file of found) assert.ok(globs.matches(file), `${patterns} finds ${file}, and does not match it`);
    const defaults = unignored.filter((file) => file.startsWith(`${cwd}/`));
    return withDefaults ? [...found, ...defaults].filter((file) => !globs.excludes(file)) : found;
  });
  return fromRoot(files, root, root);
}

function fromRoot(files, cwd, root) {
  const names = files.map((file) => path.relative(root, path.resolve(cwd, file)));
  return [...new Set(names)].filter((name) => !name.includes(".turbo/")).sort();
}

function turboGlobs(globs, cwd, root) {
  const patterns = globs.map((glob) => glob.replace("$TURBO_ROOT$", path.relative(cwd, root) || "."));
  return new Globs(patterns, cwd, { find: "files", dot: true, turbo: true });
}

/** xrun never takes fewer files, and takes more only in known cases. */
function assertAgree(actual, expected, globs, cwd, root) {
  const shared = actual.filter((file) => expected.includes(file));
  const isExcused = shared.length < actual.length && mayTakeFewer(globs, cwd, root);
  assert.deepEqual(isExcused ? shared : actual, expected, JSON.stringify(globs));
}

/**
 * turbo may read `$` as plain text, and `file/` as no file. It takes some exclusions that go on after `**}`. Where two
 * exclusions match one folder, it may pass over what the system lists after that.
 */
function mayTakeFewer(globs, cwd, root) {
  const isOdd = (glob) => glob.startsWith("!") ? /\*\*(,b)?\}./.test(glob) : /(^|\/)\$(?!TURBO)|^[^*?]*\/$/.test(glob);
  if (globs.some(isOdd)) return true;
  const findAll = (...exclusions) => turboGlobs(["$TURBO_ROOT$/{p,shared}/**", ...exclusions], cwd, root).find();
  const kept = globs.filter((glob) => glob.startsWith("!")).map((glob) => findAll(glob));
  return findAll().some((file) => kept.filter((files) => !files.includes(file)).length > 1);
}

/** turbo fails where the plain start of a glob leads through a file. */
function canBeWalked(globs, cwd, root) {
  const { bases } = turboGlobs(globs, cwd, root);
  const isFile = (file) => fs.existsSync(file) ? fs.statSync(file).isFile() : isFile(path.dirname(file));
  return !bases.some((base) => isFile(path.dirname(base)));
}

async function runTurbo(project, config, args) {
  project.write({ "turbo.json": config });
  const { code, stdout, stderr } = await turbo(project, [...Object.keys(config.tasks), ...args]);
  assert.equal(code, 0, stderr);
  return stdout;
}

function tasksWith(field, lists) {
  return Object.fromEntries(lists.map((globs, index) => [`t${index}`, { [field]: globs }]));
}

async function compareInputs(project, lists) {
  const { root } = project;
  const member = { folder: project.path(PACKAGE) };
  const { stdout } = await project.exec(["git", "ls-files", "-coz", "--exclude-standard"]);
  const unignored = stdout.split("\0").map((file) => project.path(file));
  const { tasks } = JSON.parse(await runTurbo(project, { tasks: tasksWith("inputs", lists) }, ["--dry=json"]));
  assert.equal(tasks.length, lists.length);
  for (const { task, inputs: hashed } of tasks) {
    const inputs = lists[task.slice(1)];
    const sources = inputsOf({ member, definition: { inputs } }, { filesOf: () => [] }, root);
    // With the default inputs, turbo lets an exclusion take package.json away. xrun never does.
    const expected = fromRoot([...Object.keys(hashed), "package.json"], member.folder, root);
    assertAgree(filesOf(sources, root, unignored), expected, inputs, member.folder, root);
  }
}

async function compareGlobals(project, globalDependencies) {
  const { root } = project;
  const dryRun = JSON.parse(await runTurbo(project, { globalDependencies, tasks: { t0: {} } }, ["--dry=json"]));
  const listed = globalInputs(await readTurboRepository(root, {})).slice(1);
  const expected = fromRoot(Object.keys(dryRun.globalCacheInputs.files), root, root);
  assertAgree(filesOf(listed, root, []), expected, [...globalDependencies, "!**/node_modules"], root, root);
}

/** Goes by what turbo puts in each task's entry, since that is what it restores. */
async function compareOutputs(project, lists) {
  const { root } = project;
  const member = { folder: project.path(PACKAGE) };
  const printed = await runTurbo(project, { tasks: tasksWith("outputs", lists) }, ["--force"]);
  const hashes = [...printed.matchAll(/a:t(\d+): cache bypass, force executing (\w+)/g)];
  assert.equal(hashes.length, lists.length);
  for (const [, index, hash] of hashes) {
    const outputs = lists[index];
    const patterns = outputsOf({ member, definition: { outputs } }, root);
    const found = new Globs(patterns, member.folder, { find: "entries", dot: true, turbo: true }).find();
    const files = found.filter((file) => fs.statSync(path.join(member.folder, file)).isFile());
    const expected = fromRoot(await filesInEntry(project.path(`.turbo/cache/${hash}.tar.zst`)), root, root);
    assertAgree(fromRoot(files, member.folder, root), expected, outputs, member.folder, root);
  }
}

async function filesInEntry(file) {
  const archive = tar.extract();
  archive.end(Buffer.from(zstdDecompressSync(fs.readFileSync(file))));
  const names = [];
  for await (const entry of archive) {
    if (entry.header.type === "file") names.push(entry.header.name);
    entry.resume();
  }
  return names;
}

e2e(
  "random globs select the same files as under turbo",
  { ...REPOSITORY, "../bin/npm": "#!/bin/sh\n" },
  async (project) => {
    project.env.PATH = project.path("../bin") + path.delimiter + project.env.PATH;
    for (const { files, inputs, outputs, globals } of sample(repositories, 2)) {
      await plant(project, files);
      const walkable = (lists, cwd) => lists.filter((globs) => canBeWalked(globs, project.path(cwd), project.root));
      await compareInputs(project, walkable(inputs, PACKAGE));
      for (const globs of walkable(globals, ".")) await compareGlobals(project, globs);
      await compareOutputs(project, walkable(outputs, PACKAGE));
    }
  },
  LINUX_ONLY,
);

e2e("inputs enter node_modules, but not the packages that are linked there", REPOSITORY, async (project) => {
  await plant(project, ["shared/x.js", `${PACKAGE}/node_modules/b/x.js`]);
  fs.symlinkSync("../../../shared", project.path(PACKAGE, "node_modules/linked"));
  await compareInputs(project, [["**/*.js"], ["node_modules/**"], ["node_modules/linked/**"]]);
}, LINUX_ONLY);

e2e("under Yarn 1, global dependencies pass over only the members' own node_modules", {
  "package.json": packageWith("root", "", { ...ROOT_FIELDS, packageManager: "yarn@1.22.22" }),
  "yarn.lock": "",
}, async (project) => {
  await plant(project, [".", PACKAGE, `${PACKAGE}/b`].map((folder) => `${folder}/node_modules/x.js`));
  await compareGlobals(project, ["**/x.js"]);
}, LINUX_ONLY);

for (const outputs of [["dist**"], ["**/dist/**"]]) {
  e2e(`the outputs ${outputs} are restored with all that they hold`, {
    ...REPOSITORY,
    ".gitignore": "dist\n",
    "turbo.json": { tasks: { build: { outputs } } },
    "p/a/package.json": packageWith(
      "a",
      "build",
      {},
      "mkdir -p dist/node_modules/x; echo i > dist/node_modules/x/i.js",
    ),
  }, async (project) => {
    await project.run("--turbo build");
    fs.rmSync(project.path("p/a/dist"), { recursive: true });
    assert.match((await project.run("--turbo build")).stderr, /1 hit/);
    assert.equal(project.read("p/a/dist/node_modules/x/i.js"), "i\n");
  }, BINARY_ONLY);
}

for (
  const [inputs, counted, excluded] of [
    [["src/**", "!src/**/*.md", "src/h.md"], "src/h.md", "src/other.md"],
    [["$TURBO_DEFAULT$", "!src/*"], "src/sub/f", "src/f"],
  ]
) {
  e2e(`the inputs ${inputs.join(" ")} count ${counted}, and not ${excluded}`, {
    ...REPOSITORY,
    "turbo.json": { tasks: { build: { inputs } } },
    "p/a/package.json": packageWith("a", "build", {}, "echo ran >> ../../../log"),
    [`p/a/${counted}`]: "",
    [`p/a/${excluded}`]: "",
  }, async (project) => {
    await project.run("--turbo build");
    for (const [file, runs] of [[excluded, 1], [counted, 2]]) {
      project.write({ [`p/a/${file}`]: "edited" });
      await project.run("--turbo build");
      assert.equal(project.lines("../log").length, runs, file);
    }
  }, BINARY_ONLY);
}
