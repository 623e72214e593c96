import { quoteForCmd, quoteForPowerShell } from "../../src/process/quote.ts";
import { fillTemplate } from "../../src/process/template.ts";
import { readPlain } from "../../src/process/words.ts";
import { readByCmd, readByProgram } from "../support/cmd-model.js";
import { assert, awkwardLine, fc, property, SPECIALS, textOf } from "../support/properties.js";

const line = fc.oneof(awkwardLine, textOf([...'\\"% &^a']));
const words = fc.array(line, { maxLength: 4 });

property("arguments survive cmd.exe", [words], (args) => {
  assert.deepEqual(readByProgram(readByCmd(args.map((arg) => quoteForCmd(arg)).join(" "))), args);
});

property("arguments survive cmd.exe and a batch file", [words], (args) => {
  const forShim = readByCmd(args.map((arg) => quoteForCmd(arg, true)).join(" "));
  assert.deepEqual(readByProgram(readByCmd(forShim, { expands: false })), args);
});

Deno.test("a line break, at which cmd.exe would cut the command, is refused", () => {
  assert.throws(() => quoteForCmd("a\nb"), /line break/);
});

property("a value in a template for cmd.exe stays text, inside quotes too", [line], (value) => {
  const parts = '§ "§" "a § z" §'.split("§");
  const text = fillTemplate(parts, parts.slice(1).map(() => [value]), (word) => quoteForCmd(word));
  assert.deepEqual(readByProgram(readByCmd(text)), [value, value, `a ${value} z`, value]);
}, 500);

property("a value in a template for PowerShell stays text, inside quotes too", [line], (value) => {
  const parts = `§ 'a "§' "it's §" §`.split("§");
  const text = fillTemplate(parts, parts.slice(1).map(() => [value]), quoteForPowerShell);
  const strings = [...text.matchAll(/'((?:''|[^'])*)'|"((?:`.|[^"`$])*)"|[^ ]/gs)]
    .map(([, single, double]) => single?.replaceAll("''", "'") ?? double?.replace(/`(.)/gs, "$1"));
  assert.deepEqual(strings, [value, `a "${value}`, `it's ${value}`, value]);
});

const plainish = textOf([...SPECIALS, ..."aaaabbbb    ", '"a b"', '"', '"', '"', '""', '"&"'], 5);

property("text is read as cmd.exe and a program read it, or declined", [plainish], (rest) => {
  const commands = readPlain(`show ${rest}`, "cmd");
  for (const { text, words } of commands ?? []) assert.deepEqual(words, readByProgram(readByCmd(text)));
}, 1000);
