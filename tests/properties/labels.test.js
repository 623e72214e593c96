// Labelled output does not depend on how a pipe happened to cut it.
import { Buffer } from "node:buffer";
import { endOfSequences, keepStyles, lastLines, stripSequences, Styles } from "../../src/output/ansi.ts";
import { Labeller } from "../../src/output/labeller.ts";
import { assert, fc, property, textOf } from "../support/properties.js";

// Latin-1, as in the labeller: a character is a byte.
const TEXT = ["a", "b ", "$&", "\xe2\x82\xac", "\xf0\x9f\x98\x80", "\n", "\n"];
const STYLES = ["31", "1", "0", "", "39", "22", "38;5;0", "48;2;0;1;0", "4;32", ";1", "1;"].map((each) =>
  `\x1b[${each}m`
);
const CONTROLS = [
  "\x1bc",
  "\x1b[2J",
  "\x1b[?25l",
  "\x1b[3;4H",
  "\x1b]0;title\x07",
  "\x1b]0;t\x1b\\",
  "\x1b(0",
  "\f",
  "\x0e",
];
const styled = textOf([...TEXT, ...TEXT, ...STYLES, ...CONTROLS], 16);
const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });

function cut(text, sizes) {
  const chunks = [];
  for (let at = 0; at < text.length; at += chunks.at(-1).length) {
    chunks.push(text.substr(at, sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

/** Each write is `[task, text]`. With `pauses`, the wait for the rest of a line runs out after every write. */
function label(writes, pauses = false) {
  const written = [];
  const screen = { isTerminal: () => false, hasColor: () => false, write: (_, bytes) => void written.push(bytes) };
  const labeller = new Labeller(screen);
  const outlets = [0, 1].map((task) => labeller.outlet(() => `[$&${task}] `));
  const real = { setTimeout, setImmediate, clearTimeout };
  const due = new Set();
  const schedule = (callback) => (due.add(callback), callback);
  Object.assign(globalThis, { setTimeout: schedule, setImmediate: schedule, clearTimeout: (id) => due.delete(id) });
  try {
    for (const [task, text] of writes) {
      outlets[task].write("stdout", Buffer.from(text, "latin1"));
      for (const callback of pauses ? due : []) if (due.delete(callback)) callback();
    }
    outlets.forEach((outlet) => outlet.close());
  } finally {
    Object.assign(globalThis, real);
  }
  return Buffer.concat(written).toString("latin1");
}

const alone = (chunks) => chunks.map((chunk) => [0, chunk]);
const withoutLabels = (text) => text.replace(/^\[\$&\d\] /gm, "");

/** Each visible byte with the style that a terminal would give it, and the style at the end. */
function paint(text) {
  let style = {};
  const cells = [];
  for (const [token, parameters] of text.matchAll(/\x1b\[([\d;]*)m|[^]/g)) {
    if (parameters === undefined) cells.push([token, token === "\n" ? {} : { ...style }]);
    for (const codes = parameters?.split(";").map(Number) ?? []; codes.length > 0;) {
      const code = codes.shift();
      const value = [code, ...code === 38 || code === 48 ? codes.splice(0, codes[0] === 5 ? 2 : 4) : []].join();
      if (code === 0) style = {};
      else if (code === 39 || code === 22) delete style[code === 39 ? "color" : 1];
      else style[code < 10 ? code : code < 40 ? "color" : "background"] = value;
    }
  }
  return { cells, style };
}

property("any bytes give the same output however they are cut", [
  textOf([...TEXT, ...STYLES, ...CONTROLS, "\r", "\r\n", "\xff", "\x1b", "\x1b[", "\0"], 16),
  cuts,
], (text, sizes) => {
  assert.equal(label(alone(cut(text, sizes))), label(alone([text])));
}, 500);

property(
  "plain bytes pass through, a label to a line",
  [textOf([...TEXT, "\xff", "\0", "\r\n"], 16), cuts],
  (text, sizes) => {
    const expected = text.replace(/[^\n]*\n|[^\n]+$/g, (line) => `[$&0] ${line.replace(/\n?$/, "\n")}`);
    assert.equal(label(alone(cut(text, sizes))), expected);
  },
);

property(
  "text keeps its style, and no style or control leaks out",
  [styled, cuts, fc.boolean()],
  (text, sizes, pauses) => {
    const output = label(alone(cut(`${text}a\n`, sizes)), pauses);
    const expected = CONTROLS.reduce((rest, control) => rest.replaceAll(control, ""), `${text}a\n`);
    assert.deepEqual(paint(withoutLabels(output)).cells, paint(expected).cells);
    for (const line of output.split("\n")) assert.deepEqual(paint(line).style, {}, JSON.stringify(line));
  },
  500,
);

property("two tasks never share a line or split a character", [
  styled,
  styled,
  cuts,
  fc.infiniteStream(fc.nat(1)),
  fc.boolean(),
], (first, second, sizes, turns, pauses) => {
  const chunks = [cut(first, sizes), cut(second, sizes)];
  const writes = [];
  while (chunks.flat().length > 0) {
    const task = turns.next().value;
    if (chunks[task].length > 0) writes.push([task, chunks[task].shift()]);
  }
  const output = label(writes, pauses);
  assert.doesNotMatch(Buffer.from(output, "latin1").toString(), /\ufffd/);
  const lines = output.split("\n").slice(0, -1);
  assert.deepEqual(lines.filter((line) => !line.startsWith("[$&")), []);
  [first, second].forEach((text, task) => {
    const own = lines.filter((line) => line.startsWith(`[$&${task}] `)).map(withoutLabels).join("");
    assert.equal(stripSequences(own), stripSequences(text).replaceAll("\n", ""));
  });
}, 300);

property("text is cut only between escape sequences", [styled, fc.nat()], (text, at) => {
  const end = endOfSequences(text.slice(0, at % (text.length + 1)));
  assert.equal(keepStyles(text.slice(0, end)) + keepStyles(text.slice(end)), keepStyles(text));
}, 500);

property("the styles in force can be opened again", [textOf(STYLES)], (text) => {
  const styles = new Styles();
  styles.follow(text);
  assert.deepEqual(paint(styles.opening).style, paint(text).style);
  assert.deepEqual(paint(styles.enclose("a")).style, {});
}, 500);

property("the last lines are the end of all lines", [styled, fc.integer({ min: 1, max: 4 })], (text, count) => {
  const all = stripSequences(text).split("\n");
  while (all.at(-1)?.trim() === "") all.pop();
  assert.deepEqual(lastLines(text, count).map(stripSequences), all.slice(-count));
});
