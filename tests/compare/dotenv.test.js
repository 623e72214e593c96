// An env file gives the values that dotenv gives.
import { createRequire } from "node:module";
import path from "node:path";
import { parseEnvFile } from "../../src/project/env-file.ts";
import { assert, fc, property, textOf, unlessRefused } from "../support/properties.js";
import { installedTools } from "../support/tools.js";

const dotenv = createRequire(import.meta.url)(path.join(installedTools("dotenv"), "dotenv"));

Deno.test("quotes inside quotes, backslashes and names alone are read as dotenv reads them", () => {
  const text = String.raw`
    A="{"a":"b"}"
    B="\\host\share"
    C="C:\dir\"
    D="x"
    ALONE
    export EXPORTED # a note
    E='it's' # a note
    F='C:\dir\'
    G="say \"hi\"\n"`;
  const values = parseEnvFile(text, ".env");
  assert.deepEqual(values, dotenv.parse(text));
  assert.deepEqual([values.A, values.B, values.C], ['{"a":"b"}', "\\\\host\\share", "C:\\dir\\"]);
  assert.deepEqual(Object.keys(values), [..."ABCDEFG"]);
});

// A `#` with no space before it is left out: dotenv cuts a value there, and xrun does not.
const inside = textOf([..."an\\\"'` =$", "\\n", "\\r", " # c"], 6);
const value = fc.tuple(fc.constantFrom("", '"', "'", "`"), inside).map(([quote, text]) => quote + text + quote);
const line = fc.tuple(fc.constantFrom("A=", "export B = ", "C="), value.filter((text) => text.trim() !== ""));

property(
  "an env file that is not refused holds what dotenv finds in it",
  [fc.array(line, { maxLength: 3 })],
  (lines) => {
    const text = lines.map((parts) => parts.join("")).join("\n");
    const values = unlessRefused(() => parseEnvFile(text, ".env"));
    if (values) assert.deepEqual(values, dotenv.parse(text));
  },
  2000,
);
