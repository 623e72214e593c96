// Env files and .npmrc.
import { parseEnvFile } from "../../src/project/env-file.ts";
import { configFromEnv, configFromNpmrc } from "../../src/project/npm-config.ts";
import { assert, awkwardLine, awkwardText, fc, property, textOf } from "../support/properties.js";
import { unlessRefused } from "../support/properties.js";

const gap = fc.constantFrom("", " ", "\t ");
const lineEnd = fc.constantFrom("\n", "\r\n");
const escapeForDouble = (value) => value.replaceAll("\r", "\\r");
const forDouble = awkwardText.filter((value) => !/"|\\$/.test(value));

/** A value, and one way to write it. */
const envValue = fc.oneof(
  forDouble.map((value) => [value, `"${escapeForDouble(value)}"`]),
  forDouble.map((value) => [value, `"${escapeForDouble(value).replaceAll("\n", "\\n")}"`]),
  awkwardText.filter((value) => !/['\r]|\\$/.test(value)).map((value) => [value, `'${value}'`]),
  awkwardLine.filter((value) => !/^["'`\s#]|\s#|\s$/.test(value)).map((value) => [value, value]),
);
const envEntry = fc.tuple(
  fc.constantFrom("", "export ", "# it's a comment\n", "\n  "),
  fc.constantFrom("A", "b_2", "export", "a.b-c", "constructor", "__proto__"),
  gap,
  envValue,
  fc.constantFrom("", " ", ' # a "comment'),
);

property("an env file reads back", [fc.array(envEntry), lineEnd], (entries, end) => {
  const lines = entries.map(([before, name, gap, [, text], after]) => `${before}${name}${gap}=${gap}${text}${after}`);
  const expected = Object.fromEntries(entries.map(([, name, , [value]]) => [name, value]));
  assert.deepEqual(Object.entries(parseEnvFile(lines.join(end), ".env")), Object.entries(expected));
});

property(
  "any text is an env file or is refused",
  [textOf([..."A=\"'`#\\ \n\r\u2028é", "A=", "export "], 12)],
  (text) => {
    const values = unlessRefused(() => parseEnvFile(text, ".env"));
    for (const value of Object.values(values ?? {})) assert.equal(typeof value, "string");
  },
  1000,
);

function parseNpmrc(text, env = {}) {
  return configFromNpmrc({ file: ".npmrc", text }, env);
}

const literal = awkwardLine.filter((value) => !/\$\{|^~\//.test(value));
const npmValue = fc.oneof(
  literal.map((value) => [value, JSON.stringify(value)]),
  literal.filter((value) => !/^["'\s]|\s$/.test(value)).map((value) => [value, value.replace(/[;#\\]/g, "\\$&")]),
  textOf([..."ab\\"], 3, 1).map((value) => [value, `${value.replaceAll("\\", "\\\\")}; comment`]),
  fc.constantFrom(["<$&>", "<${SET}>"], ["${UNSET}", "${UNSET}"], ["", "${UNSET?}"], ["/home/a", "~/a"], ["", "false"]),
);
const npmEntry = fc.tuple(fc.constantFrom("script-shell", "Node-Options", "a_b"), gap, npmValue);

property("an .npmrc reads back", [fc.array(npmEntry, { maxLength: 4 }), lineEnd], (entries, end) => {
  const lines = entries.map(([name, gap, [, text]]) => `${gap}${name}${gap}=${gap}${text}${gap}`);
  const expected = entries.map(([name, , [value]]) => [name.toLowerCase().replace("-", "_"), value]);
  assert.deepEqual(
    parseNpmrc(["; a=1", ...lines].join(end), { SET: "$&", HOME: "/home" }),
    Object.fromEntries(expected),
  );
});

const credential = fc.constantFrom("_authToken", "_auth", "_password", "//localhost/:_authToken", "@scope:registry");
property("no credential is read, whatever stands before it", [
  textOf([..."a=;#[]\"'\\ \n\r", "[]"]),
  credential,
  gap,
], (before, name, gap) => {
  assert.doesNotMatch(JSON.stringify(parseNpmrc(`${before}\n${gap}${name}${gap}=${gap}SECRET\n`)), /secret/i);
}, 100);

property("npm's variables are read in any case", [fc.mixedCase(fc.constant("npm_config_script-shell")), awkwardText], (
  name,
  value,
) => {
  assert.deepEqual(configFromEnv({ [name]: value, npm_other: "x" }), value ? { script_shell: value } : {});
}, 50);
