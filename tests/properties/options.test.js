// The options of tasks, and xrun's own.
import { parseLine } from "../../src/cli/flags.ts";
import { parseOptions } from "../../src/tasks/options.ts";
import { assert, awkwardText, fc, property, textOf, unlessRefused } from "../support/properties.js";

const positional = awkwardText.filter((word) => !word.startsWith("-"));
const PIECES = [..."-=.nqvtj1 ", "--", "--", "no-", "name", "quiet", "count", "true", "__proto__", "constructor"];
const anyLine = fc.array(textOf(PIECES, 4), { maxLength: 5 });

/** One option with a value, in any of the ways to write that. A value that looks like an option must be attached. */
function spelled(long, short, value, more = () => []) {
  return fc.tuple(value, fc.nat()).map(([value, pick]) => {
    const apart = String(value).startsWith("--") ? [] : [[`--${long}`, String(value)], [`-${short}`, String(value)]];
    const forms = [[`--${long}=${value}`], ...apart, ...more(value)];
    return { name: long, value, words: forms[pick % forms.length] };
  });
}

function fixed(name, value, ...spellings) {
  return fc.constantFrom(...spellings).map((word) => ({ name, value, words: [word] }));
}

const loose = positional.filter((word) => !/^(true|false)$/.test(word)).map((value) => ({ value, words: [value] }));
const valuesOf = (items, name) => items.filter((item) => item.name === name).map((item) => item.value);

const options = {
  "name": { type: "string", aliases: ["n"] },
  "count": { type: "number", aliases: ["c"], default: 10 },
  "tag": { type: "string", aliases: ["t"], multiple: true },
  "dry-run": { type: "boolean", aliases: ["q"] },
  "verbose": { type: "count", aliases: ["v"] },
};
const taskItems = fc.array(fc.oneof(
  spelled("name", "n", awkwardText, (value) => [[`-n=${value}`]]),
  spelled("count", "c", fc.integer().map((n) => n / 8)),
  spelled("tag", "t", awkwardText),
  fixed("dry-run", true, "--dry-run", "--dryRun", "-q", "--dry-run=yes"),
  fixed("dry-run", false, "--no-dry-run", "--dry-run=false"),
  fixed("verbose", 1, "-v", "--verbose"),
  fixed("verbose", 3, "-vvv"),
  loose,
));

property("a task's options read back however they are spelled", [taskItems, anyLine], (items, rest) => {
  const parsed = parseOptions({ options, strict: true }, [...items.flatMap((item) => item.words), "--", ...rest]);
  const expected = { count: 10 };
  for (const { name, value } of items.filter((item) => item.name)) {
    expected[name] = name === "tag"
      ? valuesOf(items, name)
      : name === "verbose"
      ? (expected[name] ?? 0) + value
      : value;
  }
  assert.deepEqual(parsed.options, expected);
  assert.deepEqual(parsed.positional, [...valuesOf(items, undefined), ...rest]);
});

property(
  "any arguments give options of the declared types, or are refused",
  [anyLine, fc.boolean()],
  (args, strict) => {
    const parsed = unlessRefused(() => parseOptions({ options, strict, looseValues: !strict }, args));
    if (!parsed) return;
    assert.ok(Number.isFinite(parsed.options.count));
    assert.equal(typeof (parsed.options.name ?? ""), "string");
    assert.equal(typeof (parsed.options["dry-run"] ?? true), "boolean");
    for (const each of [parsed.options, parsed.argOpts]) assert.equal(Object.getPrototypeOf(each), Object.prototype);
    if (strict) assert.deepEqual(Object.keys(parsed.options).filter((name) => !Object.hasOwn(options, name)), []);
  },
  1000,
);

const TABLE = {
  "name": { aliases: ["n"], value: "<text>", help: "" },
  "kill-timeout": { aliases: ["t"], value: "<time>", help: "" },
  "quiet": { aliases: ["q"], help: "" },
};
const flagItems = fc.array(fc.oneof(
  spelled("name", "n", awkwardText, (value) => /^[^=]/.test(value) ? [[`-n${value}`]] : []),
  spelled("kill-timeout", "t", fc.nat().map(String), (value) => [["--killTimeout", value], [`-t=${value}`]]),
  fixed("quiet", "true", "-q", "--quiet", "--quiet=true"),
  fixed("quiet", "false", "--no-quiet", "--quiet=false"),
  loose,
));

property("xrun's flags read back however they are spelled", [flagItems, anyLine], (items, rest) => {
  const line = parseLine(TABLE, [...items.flatMap((item) => item.words), "--", ...rest], false);
  for (const name of Object.keys(TABLE)) assert.deepEqual(line.flags.all(name), valuesOf(items, name));
  assert.deepEqual([line.words, line.rest], [valuesOf(items, undefined), rest]);
});

property("leading flags end at the first task", [flagItems], (items) => {
  const after = items.flatMap((item) => item.words);
  const { flags, words } = parseLine(TABLE, ["-qn", "x", "task", ...after], true);
  assert.deepEqual([[...flags.values], words], [[["quiet", ["true"]], ["name", ["x"]]], ["task", ...after]]);
});

property("any line gives known flags, or is refused", [anyLine, fc.boolean()], (argv, leading) => {
  const line = unlessRefused(() => parseLine(TABLE, argv, leading));
  for (const [name, values] of line?.flags.values ?? []) {
    assert.ok(Object.hasOwn(TABLE, name) && values.every((value) => typeof value === "string"));
  }
}, 1000);
