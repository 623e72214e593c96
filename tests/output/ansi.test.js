import assert from "node:assert/strict";
import { endOfSequences, keepStyles, lastFrame, lastLines, Styles } from "../../src/output/ansi.ts";
import { padEnd, rowsOf, truncate, widthOf } from "../../src/output/width.ts";

const RED = "\x1b[31m";
const RESET = "\x1b[0m";

Deno.test("only colours and links survive in shared output", () => {
  const link = "\x1b]8;;https://example.com\x1b\\text\x1b]8;;\x1b\\";
  assert.equal(keepStyles(`${RED}${link}${RESET}`), `${RED}${link}${RESET}`);
  assert.equal(keepStyles("\x1bc\x1b[2J\x1b[3;4H\x1b[?1049h\x1b(B\x1b]0;title\x07\x1b[2A\x1b[>4;2m\fa"), "a");
  assert.equal(keepStyles("a\x1b[Gb\x1b[1Gc\x1b[999Dd"), "a\rb\rc\rd");
});

Deno.test("a sequence that has not ended is found", () => {
  for (const start of ["\x1b", "\x1b[", "\x1b[38;5", "\x1b]0;tit", "\x1b]0;title\x1b"]) {
    assert.equal(endOfSequences(`${RED}a${start}`), RED.length + 1, JSON.stringify(start));
  }
  assert.equal(endOfSequences(`a${RED}`), RED.length + 1);
});

Deno.test("a line's last frame is its last visible text", () => {
  assert.deepEqual(lastFrame("plain"), ["", "plain"]);
  assert.deepEqual(lastFrame("1\r2\r3"), ["1\r2\r", "3"]);
  assert.deepEqual(lastFrame(`1\r2\r${RESET}\r`), ["1\r", `2${RESET}`]);
  assert.deepEqual(lastFrame("\r\r"), ["", ""]);
});

Deno.test("styles are followed from line to line", () => {
  const after = (codes) => {
    const styles = new Styles();
    styles.follow(codes.map((code) => `\x1b[${code}m`).join(""));
    return styles.opening.slice(2, -1);
  };
  assert.equal(after(["1", "31", "42"]), "1;31;42");
  assert.equal(after(["1;31", "32", "22"]), "32");
  assert.equal(after(["38;5;0", "48;2;0;1;2"]), "38;5;0;48;2;0;1;2");
  assert.equal(after(["1", "2"]), "1;2");
  assert.equal(after(["1", "2", "22"]), "");
  assert.equal(after(["4:3", "4:0"]), "");
  assert.equal(after(["31", ""]), "");
  assert.equal(after(["31", ";1"]), "1");
});

Deno.test("the last lines are those that a screen would show", () => {
  assert.deepEqual(lastLines("a\nb\r\n1\r2\n\n \n", 2), ["b", "2"]);
  assert.deepEqual(lastLines(`${RED}a\nb\x1b[3`, 1), [`${RED}b${RESET}`]);
  assert.deepEqual(lastLines("a\n", 0), []);
});

Deno.test("text is measured and cut by columns, never inside a character", () => {
  assert.equal(widthOf(`${RED}日本e\u0301👩‍🔬`), 7);
  assert.equal(truncate("abcde", 5), "abcde");
  assert.equal(truncate("abcdef", 5), "abcd…");
  assert.equal(truncate("日本語です", 6), "日本…");
  assert.equal(truncate("👩‍🔬👩‍🔬👩‍🔬", 5), "👩‍🔬👩‍🔬…");
  assert.equal(truncate(`${RED}abcdef${RESET}`, 3), `${RED}ab…${RESET}`);
  assert.equal(truncate("a\tb\x07\b\x9b", 10), "a  b");
  assert.equal(padEnd("日本", 5), "日本 ");
});

Deno.test("a wide character that does not fit wraps whole", () => {
  assert.deepEqual(["", "abc", "abcd", "日本語", `${RED}abc`].map((line) => rowsOf(line, 3)), [1, 1, 2, 3, 1]);
});
