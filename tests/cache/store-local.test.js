import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { parseCacheModes } from "../../src/cache/modes.ts";
import { KEY, sha256, storeTest } from "../support/cache-store.js";

const POSIX = { posix: true };

storeTest("a restore gives back contents, modes, links and empty folders, and removes strays", async (here) => {
  here.write({
    "dist/a.js": "a",
    "dist/empty.js": "",
    "dist/.hidden/big.bin": randomBytes(700_000),
    [`dist/${"long/".repeat(40)}naïve [1]\\ *.js`]: "odd",
    "dist/bin/run": "#!/bin/sh",
    "dist/nothing": null,
    "dist/latest": { link: "bin" },
    "dist/source": { link: "../src/main.ts" },
    "dist/dangling": { link: "gone" },
    "src/main.ts": "source",
  });
  fs.chmodSync(here.path("dist/bin/run"), 0o775);
  fs.chmodSync(here.path("dist/nothing"), 0o700);
  const built = here.tree();
  assert.equal(await here.save(), true);

  const spoilers = [
    () => here.remove("dist"),
    () => here.write({ "dist/a.js": "b", "dist/stray/deep/file": "", "dist/stray-link": { link: "../src" } }),
    () => fs.chmodSync(here.path("dist/bin/run"), 0o644),
    () => fs.chmodSync(here.path("dist/nothing"), 0o755),
    () => (here.remove("dist/a.js", "dist/bin"), here.write({ "dist/a.js/inner": "", "dist/bin": "now a file" })),
    () => (here.remove("dist/latest", "dist/source"),
      here.write({ "dist/latest/x": "", "dist/source": { link: "x" } })),
    () => (here.remove("dist/a.js"), here.write({ "dist/a.js": { link: "../src/main.ts" } })),
    () => (here.remove("dist/bin"), here.write({ "dist/bin": { link: "../src" } })),
    () => (here.remove("dist"), here.write({ dist: { link: "src" } })),
  ];
  for (const spoil of spoilers) {
    spoil();
    const { hit, source, duration } = await here.restore();
    assert.deepEqual([hit, source, duration], [true, "local", 1234], String(spoil));
    assert.deepEqual(here.tree(), built, String(spoil));
  }
  assert.deepEqual(here.warnings, []);
  assert.deepEqual(fs.readdirSync(path.join(here.folder, "tmp")), [".gitignore"]);
}, POSIX);

storeTest("only what differs is written, and outputs that are right need no archive", async (here) => {
  here.write({ "dist/a.js": "a", "dist/b.js": "b" });
  await here.save();
  const { mtime, ino } = fs.statSync(here.path("dist/a.js"));
  here.write({ "dist/b.js": "c" });
  assert.deepEqual((await here.restore()).changed, [here.path("dist/b.js")]);
  assert.equal(fs.statSync(here.path("dist/a.js")).ino, ino);

  const entry = fs.readFileSync(here.entryFile());
  fs.writeFileSync(here.entryFile(), entry.fill(0, 128, 135));
  assert.deepEqual((await here.restore()).changed, []);

  here.write({ "dist/a.js": "z" });
  fs.utimesSync(here.path("dist/a.js"), mtime, mtime);
  assert.deepEqual(await here.restore(), { hit: false, reason: "its entry is damaged" });
});

storeTest("a look-up touches nothing, and tells whether the outputs are right already", async (here) => {
  here.write({ "dist/a.js": "a" });
  await here.save();
  const isInPlace = async () => (await here.run((cache) => cache.find(KEY, here.outputs()))).isInPlace;
  assert.equal(await isInPlace(), true);
  here.remove("dist");
  assert.deepEqual([await isInPlace(), here.tree()], [false, {}]);
});

storeTest("globs say what is saved and what counts as a stray", async (here, there) => {
  const others = { "dist/cache/x": "1", "lib/a.ts": "1", "node_modules/p/i.map": "1", "dist/.git/HEAD": "1" };
  const outputs = { "dist/a": "a", "lib/a.js": "a", "x/y.map": "m", "pkg/a/out/z": "z", "../up/u": "u", one: "1" };
  here.patterns = there.patterns = ["dist", "!dist/cache", "lib/*.js", "**/*.map", "pkg/*/out", "../up/**", "one"];
  here.write({ ...outputs, ...others });
  await here.save();

  const theirs = Object.fromEntries(Object.keys(others).map((name) => [name, "2"]));
  here.write(theirs);
  there.write({ ...theirs, "lib/stray.js": "", "../up/stray": "" });
  there.folder = here.folder;
  assert.equal((await there.restore()).hit, true);
  assert.deepEqual([there.tree(), there.tree("../up")], [here.tree(), here.tree("../up")]);
});

storeTest("a cache inside the outputs is no part of them", async (here) => {
  here.folder = here.path("dist/cache");
  here.write({ "dist/a.js": "a" });
  await here.save();
  here.remove("dist/a.js");
  assert.deepEqual((await here.restore()).changed, [here.path("dist/a.js")]);
});

storeTest("the cache may be on another file system", async (here) => {
  here.folder = fs.mkdtempSync("/dev/shm/xrun-test-");
  try {
    here.write({ "dist/run": "#!/bin/sh" });
    fs.chmodSync(here.path("dist/run"), 0o777);
    const built = here.tree();
    await here.save();
    here.remove("dist");
    assert.equal((await here.restore()).hit, true);
    assert.deepEqual([here.tree(), fs.readdirSync(path.join(here.folder, "tmp"))], [built, [".gitignore"]]);
  } finally {
    fs.rmSync(here.folder, { recursive: true });
  }
}, { ignore: !fs.existsSync("/dev/shm") });

storeTest("what git tracks is not deleted, and is replaced only if the task wrote it", async (here) => {
  here.write({ "dist/generated.js": "1", "dist/folder/a": "" });
  await here.save();
  here.write({ ".gitignore": "dist", "dist/generated.js": "2", "dist/kept/.gitkeep": "", "dist/kept/stray": "" });
  const git = (...args) => execFileSync("git", args, { cwd: here.root, stdio: "pipe" });
  git("init");
  git("add", "--force", "dist/generated.js", "dist/kept/.gitkeep");
  assert.deepEqual(
    (await here.restore()).changed,
    ["dist/kept/stray", "dist/generated.js"].map((name) => here.path(name)),
  );
  assert.deepEqual(Object.keys(here.tree("dist/kept")), [".gitkeep"]);

  here.remove("dist/folder");
  here.write({ "dist/folder": "tracked" });
  git("add", "--force", "dist/folder");
  assert.equal((await here.restore()).reason, "dist/folder is in the way, and git tracks it");

  await here.save({ startedAt: Date.now() + 60_000 });
  here.write({ "dist/generated.js": "an edit" });
  assert.match((await here.restore()).reason, /^dist\/generated.js changed, which git tracks/);
  assert.equal(fs.readFileSync(here.path("dist/generated.js"), "utf8"), "an edit");
});

storeTest("nothing is saved or restored through a link", async (here) => {
  here.patterns = ["build/out/**", "lib/*/*.js"];
  here.write({ "build/out/a": "a", "lib/x/a.js": "a", "elsewhere/out/mine": "mine" });
  await here.save();
  for (const [name, link] of [["lib/x", "../elsewhere"], ["build", "elsewhere"]]) {
    here.remove(name);
    here.write({ [name]: { link } });
    const before = here.tree("elsewhere");
    assert.match((await here.restore()).reason, /is a link.*nothing is restored through one/);
    assert.deepEqual(here.tree("elsewhere"), before);
  }
  assert.equal(await here.save(), false);
  assert.deepEqual(here.warnings, ["build is not cached: build is a link to a folder outside the outputs."]);
}, POSIX);

storeTest("a log keeps both streams in order, whatever its size", async (here) => {
  const long = randomBytes(400_000).toString("hex");
  for (const log of [[], [["stdout", "a"], ["stderr", long], ["stdout", long], ["stderr", "no newline"]]]) {
    await here.save({ log });
    assert.deepEqual((await here.restore()).log, log);
  }
  assert.deepEqual(fs.readdirSync(path.join(here.folder, "tmp")), [".gitignore"]);
});

storeTest("an entry that is damaged anywhere is a miss that touches nothing, or still right", async (here) => {
  here.write({ "dist/a.js": "a".repeat(100), "dist/b.js": "b" });
  const log = [["stdout", "built"]];
  const built = here.tree();
  await here.save({ log });
  const entry = fs.readFileSync(here.entryFile());
  let misses = 0;
  for (let at = 0; at < entry.length; at += 9) {
    for (const damaged of [entry.subarray(0, at), entry.map((byte, index) => index === at ? byte ^ 4 : byte)]) {
      fs.writeFileSync(here.entryFile(), damaged);
      here.write({ "dist/a.js": "old", "dist/stray": "" });
      const before = here.tree();
      const result = await here.restore();
      assert.deepEqual([here.tree(), result.log], result.hit ? [built, log] : [before, undefined], `byte ${at}`);
      assert.equal(fs.existsSync(here.entryFile()), result.hit);
      if (!result.hit) misses++;
    }
  }
  assert.ok(misses > entry.length / 5);

  fs.writeFileSync(here.entryFile(), entry.with("xrun-cache ".length, "3".charCodeAt(0)));
  assert.equal((await here.restore()).reason, "its entry is of another version");
  fs.writeFileSync(here.entryFile(sha256("other")), entry);
  assert.equal((await here.restore({ key: sha256("other") })).reason, "its entry was saved under another key");
});

storeTest("a folder that cannot be written costs one warning", async (here) => {
  here.write({ "dist/a.js": "a", "../cache": "a file" });
  const log = [["stdout", "x".repeat(300_000)]];
  const saved = await here.run((cache) => Promise.all([here.saveWith(cache), here.saveWith(cache, { log })]));
  assert.deepEqual(saved, [false, false]);
  assert.equal(here.warnings.length, 1, here.warnings.join("\n"));
  assert.deepEqual(await here.restore(), { hit: false, reason: undefined });
});

storeTest("the folder drops the least recently used entries, and nothing of anyone else's", async (here) => {
  const keys = ["a", "b", "c", "d", "huge"].map(sha256);
  here.env = { XRUN_CACHE_MAX_SIZE: "35KB" };
  here.write({ "../cache/entries/notes.txt": randomBytes(50_000), "dist/a": randomBytes(10_000) });
  for (const [index, key] of keys.slice(0, 3).entries()) {
    await here.save({ key });
    fs.utimesSync(here.entryFile(key), 1000 + index, 1000 + index);
  }
  const abandoned = path.join(here.folder, "tmp", `xrun-1-${crypto.randomUUID()}`);
  fs.writeFileSync(abandoned, "");
  fs.utimesSync(abandoned, 1000, 1000);

  await here.restore({ key: keys[0] });
  await here.save({ key: keys[3] });
  here.write({ "dist/a": randomBytes(50_000) });
  await here.save({ key: keys[4] });
  assert.deepEqual(keys.map((key) => fs.existsSync(here.entryFile(key))), [true, false, true, true, false]);
  assert.deepEqual([fs.existsSync(here.path("../cache/entries/notes.txt")), fs.existsSync(abandoned)], [true, false]);

  here.env = { XRUN_CACHE_MAX_SIZE: "lots" };
  await assert.rejects(here.save(), /XRUN_CACHE_MAX_SIZE must be a size such as 500MB or 10GB, not "lots"/);
});

storeTest("--cache says which store is read and which is written", async (here) => {
  assert.deepEqual(parseCacheModes("local:w,remote:r"), {
    local: { read: false, write: true },
    remote: { read: true, write: false },
  });
  for (const wrong of ["local", "disk:r", "local:x", "local:r,", "local:r:w", "local:r,local:w"]) {
    assert.throws(() => parseCacheModes(wrong), /^UserError: --cache /, wrong);
  }
  const cases = [["", false, undefined], ["local:r", false, undefined], ["local:w", true, undefined]];
  for (const [modes, saved, source] of [...cases, ["local:r,remote:", false, "local"]]) {
    here.modes = modes;
    assert.deepEqual([await here.save(), (await here.run((cache) => cache.find(KEY, here.outputs(), true))).source], [
      saved,
      source,
    ], modes);
  }
});
