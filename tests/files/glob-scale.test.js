// Long lists and awkward wildcards get an answer. A test that finishes has passed that part.
import assert from "node:assert/strict";
import path from "node:path";
import { minimatch } from "minimatch";
import { mayMatchFiles } from "../../src/cli/inline.ts";
import { Globs } from "../../src/project/glob.ts";
import { overlapTest } from "../../src/project/globs/overlap.ts";
import { compileName } from "../../src/project/globs/parts.ts";
import { fc, property, textOf } from "../support/properties.js";
import { withTree } from "../support/trees.js";

const INPUTS = { find: "files", dot: true };
const LONG_NAME = "a".repeat(60);
const MANY_STARS = `${"*a".repeat(11)}*b`;
const numbered = (count, toName) => Array.from({ length: count }, (_, index) => toName(index));

Deno.test("no wildcard takes exponential time", () =>
  withTree([LONG_NAME, `${LONG_NAME}b`], (root) => {
    const globs = [MANY_STARS, "+(a|aa)b", "*(*(*a))b", `${"?(a)".repeat(60)}b`, `${"!(b)".repeat(12)}b`];
    for (const glob of globs) {
      assert.deepEqual(new Globs([glob], root, INPUTS).find(), [`${LONG_NAME}b`], glob);
      assert.deepEqual(new Globs(["*", `!**/${glob}`], root, INPUTS).find(), [LONG_NAME], glob);
    }
    assert.deepEqual(new Globs([MANY_STARS], root, { ...INPUTS, turbo: true }).find(), [`${LONG_NAME}b`]);
    assert.equal(mayMatchFiles({ globs: [MANY_STARS] }, root), true);
  }));

const plainText = textOf(["a", "b", "A", ".", "-", "?", "[ab]", "[!a]", "[[:upper:]]", "\\*"], 2, 1);
const starredText = fc.tuple(textOf(["*"], 1), plainText, textOf(["*"], 1)).map((all) => all.join(""));
const extglob = fc.tuple(fc.constantFrom(..."?*+@!"), plainText, starredText).map(([kind, a, b]) =>
  `${kind}(${a}|${b})`
);
const nameGlob = fc.array(fc.oneof(starredText, extglob), { minLength: 1, maxLength: 3 }).map((all) => all.join(""));
const names = fc.array(textOf([..."aabA.-*"], 5, 1).filter((name) => !/^\.\.?$/.test(name)), { minLength: 20 });

property("a name matches as it does under minimatch", [nameGlob, names, fc.boolean()], (glob, names, nocase) => {
  // minimatch cannot compile a named class beside a hyphen.
  fc.pre(!(glob.includes("[:") && glob.includes("-")));
  const matches = compileName(glob, true, nocase);
  const expected = minimatch.filter(glob, { dot: true, nocase, nonegate: true, platform: "linux" });
  assert.deepEqual(names.filter((name) => matches(name)), names.filter(expected));
});

Deno.test("thousands of files can be named one by one", () => {
  const files = numbered(3000, (index) => `dist/${index}.js`).sort();
  return withTree(files, (root) => {
    const globs = new Globs([...files, ...files.slice(1500).map((file) => `!${file}`)], root, INPUTS);
    assert.deepEqual(globs.find(), files.slice(0, 1500));
    assert.deepEqual(files.filter((file) => globs.matches(file)), files.slice(0, 1500));
    assert.deepEqual(files.filter((file) => globs.excludes(file)), files.slice(1500));
  });
});

Deno.test("lists overlap where one file could match both", () => {
  const cwd = path.resolve("/nowhere/[a]");
  const overlap = overlapTest();
  const cases = [
    [numbered(3000, (index) => `dist/a${index}`), numbered(3000, (index) => `dist/a${index}.map`), false],
    [numbered(3000, (index) => `dist/a${index}`), ["lib/**", "dist/a2999/b"], true],
    [["dist/**"], ["dist-types/**"], false],
    [["dist/**"], ["**/*.d.ts"], true],
    [["dist/**", "!**/*.d.ts"], ["dist/**/*.d.ts"], false],
    [["{lib,dist}/**"], ["lib/a.js"], true],
    [["lib/{../dist,b}/**"], ["dist/a.js"], true],
    [["*/../dist"], ["./dist/a.js"], true],
  ];
  for (const [one, other, expected] of cases) {
    const [a, b] = [one, other].map((patterns) => ({ cwd, patterns }));
    assert.deepEqual([overlap(a, b), overlap(b, a)], [expected, expected], `${one[0]} and ${other[0]}`);
  }
});
