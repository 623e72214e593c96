// Arrays, words, placeholders and durations, as people write them on a command line.
import picomatch from "picomatch";
import { fillPlaceholders, parseRunAll } from "../../src/cli/doors/npm-run-all-line.ts";
import { quoteForSh } from "../../src/process/quote.ts";
import { parseArrayText, splitWords } from "../../src/tasks/array-text.ts";
import { formatDuration, parseDuration } from "../../src/tasks/duration.ts";
import { globTest } from "../../src/tasks/glob-match.ts";
import { nameMatcher } from "../../src/tasks/patterns.ts";
import { assert, awkwardText, fc, property, textOf, unlessRefused } from "../support/properties.js";

const member = fc.tuple(
  fc.constantFrom("a", "ns/b", "?c", "build:*", "x:{a,b}", "lint:*(!fix)", "."),
  fc.subarray(["--flag", "--list={1,2}", '--text="a,]"', "--at=x[0]", "it's"]),
).map(([name, args]) => ({ words: [name, ...args] }));
const { array } = fc.letrec((tie) => ({
  array: fc.array(fc.oneof({ maxDepth: 3 }, member, tie("array")), { maxLength: 3 }),
}));

/** With a space wherever `gap` says so. */
function write(item, gap) {
  if (!Array.isArray(item)) return item.words.join(" ");
  return `[${gap()}${item.map((each) => write(each, gap)).join(`${gap()},${gap()}`)}${gap()}]`;
}

function resplit(item) {
  return Array.isArray(item) ? item.map(resplit) : { words: item.words.join(" ").split(" ") };
}

property("an array reads the same in one word or many", [array, fc.infiniteStream(fc.boolean())], (tree, gaps) => {
  const text = write(tree, () => gaps.next().value ? " " : "");
  assert.deepEqual(parseArrayText(text.split(" ")), tree);
  assert.deepEqual(resplit(parseArrayText([text])), tree);
});

property(
  "any words are an array or are refused",
  [fc.array(textOf([..."[[]],a \"'{}"]), { maxLength: 3 })],
  (words) => {
    const tree = unlessRefused(() => parseArrayText(["[", ...words]));
    if (!tree) return;
    const letters = (text) => text.replace(/[^a]/g, "");
    assert.equal(letters(tree.flat(Infinity).flatMap((each) => each.words).join("")), letters(words.join("")));
  },
  1000,
);

const args = fc.array(awkwardText, { maxLength: 4 });

property("splitting undoes quoting", [args], (words) => {
  assert.deepEqual(splitWords(words.map(quoteForSh).join(" ")), words);
  assert.deepEqual(splitWords(words.map((word) => `"${word.replace(/["\\]/g, "\\$&")}"`).join("\t")), words);
});

property("run-s placeholders pass arguments on exactly", [args], (given) => {
  const fill = (...patterns) => fillPlaceholders(patterns, given).map(splitWords);
  assert.deepEqual(fill("a {@}"), [["a", ...given]]);
  assert.deepEqual(fill("a {*}"), [["a", given.join(" ")]]);
  assert.deepEqual(fill("a {2} {1}"), [["a", ...given.slice(0, 2).reverse()]]);
  assert.deepEqual(fill("a --x={%}"), given.map((arg) => ["a", `--x=${arg}`]));
  assert.deepEqual(fill(`a "<{1}>" '<{1}>'`), [["a", `<${given[0] ?? ""}>`, `<${given[0] ?? ""}>`]]);
  assert.deepEqual(fill("a {3:-x y}", "b {3}"), [["a", given[2] ?? "x y"], ["b", ...given.slice(2, 3)]]);
  assert.deepEqual(fill("a {3:=x}", "b {3}"), [["a", given[2] ?? "x"], ["b", given[2] ?? "x"]]);
  assert.deepEqual(fill("a b#{1} ${1}"), [["a", `b#${given[0] ?? ""}`, `$${given[0] ?? ""}`]]);
});

const RUN_ALL_PIECES = [..."-{}1@%!:=aps ", "--", "--race", "--max-parallel", "--npm-path", "{0}", "--constructor"];
property("any line of npm-run-all is read or refused", [fc.array(textOf(RUN_ALL_PIECES, 4))], (argv) => {
  const line = unlessRefused(() => parseRunAll("npm-run-all", argv));
  for (const pattern of line?.groups.flatMap((group) => group.patterns) ?? []) {
    assert.doesNotMatch(pattern, /undefined/);
  }
}, 500);

property("a duration is the sum of its parts", [fc.nat(99), fc.nat(99), fc.nat(999), fc.nat(999)], (h, m, s, ms) => {
  const total = ((h * 60 + m) * 60 + s) * 1000 + ms;
  for (const form of [`${h}h${m}m${s}s${ms}ms`, `${h} h ${m} m ${s} s ${ms} ms`, String(total), total]) {
    assert.equal(parseDuration(form), total);
  }
});

property("any value is a duration that a timer can take, or none", [
  fc.oneof(fc.anything({ maxDepth: 1 }), textOf([..."0199.-e smh", "ms", "9".repeat(400)], 5)),
], (value) => {
  const ms = parseDuration(value);
  assert.ok(ms === undefined || (ms >= 0 && ms < 2 ** 31), String(ms));
}, 500);

const nearAUnit = fc.tuple(fc.constantFrom(1000, 60_000, 120_000), fc.integer({ min: -6000, max: 10 }))
  .map(([unit, tenths]) => unit + tenths / 10);
property("a printed duration reads back, to within its rounding", [fc.oneof(fc.nat(1e8), nearAUnit)], (ms) => {
  const text = formatDuration(ms);
  assert.ok(Math.abs(parseDuration(text) - ms) <= (text.endsWith("ms") ? 0.5 : text.includes("m") ? 500 : 50), text);
  assert.doesNotMatch(text, /^1000ms|(^|m)60s/);
});

property(
  "a pattern like lint:* matches the names that picomatch gives for it",
  [
    fc.constantFrom("a:", "a:b-1:"),
    fc.constantFrom("a:", "a:b-1:", "a", "a/", ""),
    textOf([..."ab:/.*\\ \n", "b-1"], 4),
  ],
  async (parent, start, rest) => {
    const asPath = (text) => text.replace(/[:/]/g, (separator) => separator === ":" ? "/" : ":");
    const expected = picomatch(asPath(`${parent}*`), { nonegate: true, strictSlashes: true, windows: false });
    assert.equal((await nameMatcher(`${parent}*`))(start + rest), expected(asPath(start + rest)));
  },
  2000,
);

property(
  "a pattern with many wildcards matches the names that picomatch gives for it",
  [
    textOf([
      ..."ab/.*?",
      "*a",
      "**/",
      "/**",
      "{a,b}",
      "{,.}",
      "[ab]",
      "[^a]",
      "+(a|b)",
      "*(ab)",
      "!(a)",
      "?(b)",
      "(a|b)",
    ], 8),
    fc.array(textOf([..."aab/."], 6), { minLength: 20, maxLength: 20 }),
    fc.record({ dot: fc.boolean(), strictSlashes: fc.boolean(), windows: fc.constant(false) }),
  ],
  (pattern, names, options) => {
    const glob = pattern || "*";
    const expected = picomatch(glob, options);
    assert.deepEqual(names.filter(globTest(glob, options)), names.filter((name) => expected(name)));
  },
  2000,
);
