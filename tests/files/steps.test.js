// A file step destroys nothing that it was not clearly told to, and refuses before it has touched anything.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { applyFileStep } from "../../src/project/file-steps/mod.ts";
import { WINDOWS } from "../support/runtimes.js";
import { differences, snapshot, withTree } from "../support/trees.js";
import { needsPosix } from "../support/windows/skipping.js";

/** `line` is the action and its paths. The last path of a copy is its destination. */
function apply(line, root, cwd = ".") {
  const [action, ...paths] = line.split(" ");
  const destination = action === "copy" ? paths.pop() : undefined;
  return applyFileStep({ kind: "files", action, paths, destination }, path.join(root, cwd), root);
}

/** Each case is a step, and either the paths that it changes or the words with which it refuses. */
function steps(name, tree, cases, cwd) {
  const check = (line, expected) => async (root) => {
    const before = snapshot(root);
    const refuses = expected instanceof RegExp;
    if (refuses) await assert.rejects(apply(line, root, cwd), expected, line);
    else await apply(line, root, cwd);
    assert.equal(differences(before, snapshot(root)).join(" "), refuses ? "" : expected, line);
  };
  // On Windows, the links are left out, and so are the steps that would meet one.
  const links = WINDOWS ? tree.filter((entry) => entry.includes(" -> ")) : [];
  const meetsLink = (line) => links.some((link) => line.split(/[\s!{},/]/).includes(link.split(/[ /]/)[0]));
  Deno.test(name, async () => {
    const tried = Object.entries(cases).filter(([line]) => !meetsLink(line));
    if (tried.length === 0) needsPosix("symbolic links");
    const entries = tree.filter((entry) => !links.includes(entry));
    for (const [line, expected] of tried) await withTree(entries, check(line, expected));
  });
}

steps("a trailing slash means folders", ["build/a", "scripts/build"], {
  "del **/build/": "build build/a",
  "del scripts/build/": "",
  "del **/build !**/build/": "scripts/build",
  "copy scripts/build/ out": /found nothing/,
  "copy **/build/ out": "out out/build out/build/a",
  "copy build/a scripts/build/": /is not a folder/,
  "emptyDir build scripts/build/": /a file or a link/,
});

steps("an exclusion spares what it names, however deep and by whatever way", [
  "dist/a/keep",
  "dist/a/b/go",
  "dist/go",
  "latest -> dist",
], {
  "emptyDir dist !dist/go": "dist/a dist/a/b dist/a/b/go dist/a/keep",
  "emptyDir dist !dist/a/keep": "dist/a/b dist/a/b/go dist/go",
  "emptyDir dist new !new": "dist/a dist/a/b dist/a/b/go dist/a/keep dist/go",
  "del dist !**/keep": "dist/a/b dist/a/b/go dist/go",
  "del dist !latest/a": "dist/go",
  "del dist !dist/a dist/a/b": "dist/a/b dist/a/b/go dist/go",
  "copy dist !dist/a out": "out out/go",
  "copy dist/** !dist/a dist/*/keep out": "out out/a out/a/keep out/go",
});

steps("an exclusion that begins with ** also spares above the task's folder", ["web/", "dist/keep", "dist/go"], {
  "del ../dist !**/keep": "dist/go",
}, "web");

steps("every alternative of a glob is checked", ["a/file", "in -> a", "out -> ../outside", "../outside/file"], {
  "del {a,../outside}": /outside the project/,
  "del {a,out}/*": /outside the project/,
  "del {a,in}/file": /behind a link/,
  "del out out/*": /outside the project/,
  "del a ../p*": /outside the project/,
  "del a ../outside/absent": /outside the project/,
  "del a a/..": /own folder/,
  "del */file": "a/file",
  "emptyDir *": "a/file",
  "emptyDir a {in,b}": /a file or a link/,
  "emptyDir {a,b}": "a/file b",
});

steps("a folder that cannot be made stops the step first", ["a/file", "file", "nowhere -> absent"], {
  "emptyDir a file/sub": /file is not a folder/,
  "emptyDir a nowhere/sub": /nowhere is not a folder/,
  "mkdir new file/sub": /file is not a folder/,
});

steps("a copy never replaces one of its sources", [
  "LICENSE",
  "notes",
  "template/first",
  "template/LICENSE -> ../LICENSE",
  "crossed/LICENSE -> ../notes",
  "crossed/notes -> ../LICENSE",
  "chain/notes -> ../alias",
  "alias -> notes",
  "a/f",
  "a/a/f",
  "same -> a",
], {
  "copy template .": /template.LICENSE into itself/,
  "copy template/* .": /template.LICENSE into itself/,
  "copy template/LICENSE .": /into itself/,
  "copy crossed .": /which its source/,
  "copy chain .": /into itself/,
  "copy notes alias": /into itself/,
  "copy a .": /which its source/,
  "copy a/** .": /which its source/,
  "copy a/* same": /into itself/,
  "copy a same": /into itself/,
  "copy a a/new": /into itself/,
  "copy a/** a/a": /^$|which its source/.source && "a/a/f",
});

steps("a copy writes through no link or hard link inside its destination", [
  "src/first",
  "src/sub/file",
  "../outside/file",
  "dirs/sub -> ../../outside",
  "links/sub/file -> ../../../outside/file",
  "hard/sub/file = ../outside/file",
  "twin = src/first",
  "named -> ../outside",
], {
  "copy src dirs": /write through the link/,
  "copy src/** dirs": /write through the link/,
  "copy src/first src/sub dirs": /write through the link/,
  "copy src links": "links/first links/sub/file",
  "copy src hard": "hard/first hard/sub/file",
  "copy src/first twin": "",
  "copy src/sub named": "../outside/file",
});

steps("a copy replaces no folder by a file, nor a file by a folder", [
  "src/a",
  "src/sub/b",
  "one/sub",
  "two/a/kept",
  "x/src/sub -> ../../two",
  "y/src/a",
], {
  "copy src one": /replace the file .*sub with the folder/,
  "copy src/** one": /replace the file .*sub with the folder/,
  "copy src two": /replace the folder .*a with the file/,
  "copy src one/sub/deep": /is not a folder/,
  "copy x/src src out": /both/,
  "copy src/a y/src/a out": /both/,
  "copy src y/src out": "out out/src out/src/a out/src/sub out/src/sub/b",
  "copy src/{a,../one/sub} out": /would land outside/,
  "copy {src,one}/* out": "out out/one out/one/sub out/src out/src/a",
  "copy src absent/* out": /found nothing/,
  "copy !src out": /nothing to copy/,
});

steps("a source is read where it was, though the copy replaces a link on the way to it", [
  "one/file",
  "src/link -> ../two",
  "out/src/link -> ../../one",
], { "copy src out/src/link/file out": "out/file out/src/link" });

Deno.test({
  name: "a copy replaces no pipe, and a link to one of its own results does not stop it the next time",
  ignore: WINDOWS,
  fn: () =>
    withTree(["src/file", "src/link -> ../out/file"], async (root) => {
      spawnSync("mkfifo", ["pipe"], { cwd: root });
      await assert.rejects(apply("copy src/file pipe", root), /replace the special file/);
      await assert.rejects(apply("copy pipe out", root), /found nothing/);
      await apply("copy src out", root);
      await apply("copy src out", root);
      assert.deepEqual(fs.readdirSync(path.join(root, "out")).sort(), ["file", "link"]);
    }),
});
