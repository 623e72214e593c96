// Files as editors and other systems save them.
import { Buffer } from "node:buffer";
import { parseEnvFile } from "../../src/project/env-file.ts";
import { assert, e2e } from "../support/e2e.js";

const crlf = (text) => text.replaceAll("\n", "\r\n");
const FORMS = {
  "with a byte-order mark and CRLF": [(text) => Buffer.from(`\uFEFF${crlf(text)}`)],
  "as UTF-16 with CRLF, as PowerShell does": [(text) => Buffer.from(`\uFEFF${crlf(text)}`, "utf16le"), [
    "binary",
    "node",
  ]],
  "as big-endian UTF-16": [(text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(), ["binary"]],
  "as UTF-16 with no mark": [(text) => Buffer.from(text, "utf16le"), ["binary"]],
};
const FILES = {
  "package.json": '{\n  "scripts": { "script": "echo é $npm_config_who $BARE $QUOTED" }\n}\n',
  ".npmrc": "who=zoë\n; a note\n",
  ".env": 'BARE=süß\n# a note\nQUOTED="日本"\n',
  "deno.jsonc": '// a note\n{\n  "tasks": { "deno": "echo déno" }\n}\n',
  "xrun-tasks.js": "module.exports = {\n  file: `echo tâche\necho two`,\n};\n",
  "pnpm-workspace.yaml": "packages:\n  - paquets/é *\n",
  "paquets/é un/package.json": '{\n  "name": "un",\n  "scripts": { "member": "echo membre" }\n}\n',
};

for (const [form, [save, runtimes]] of Object.entries(FORMS)) {
  const files = Object.fromEntries(Object.entries(FILES).map(([name, text]) => [name, save(text)]));
  e2e(`every file reads the same when saved ${form}`, files, async (project) => {
    const { lines, stderr } = await project.run("-q -s --env-file .env script deno file");
    assert.deepEqual(lines, ["é zoë süß 日本", "déno", "tâche", "two"], stderr);
    // A runtime's own loader reads only the task file and the package.json beside it.
    if (project.runtime !== "binary") return;
    assert.deepEqual((await project.run("-q --workspaces member")).lines, ["membre"]);
  }, { runtimes, folder: "mes tâches #1 (50%)" });
}

e2e("a legacy code page is refused where its text would be used", {}, async (project) => {
  const cases = [
    ["package.json", "script", "2:32"],
    ["deno.jsonc", "deno", "3:29"],
    ["xrun-tasks.js", "file", "2:16"],
    [".env", "--env-file .env a", "1:7"],
    ["pnpm-workspace.yaml", "--workspaces a", "2:13"],
  ];
  for (const [index, [file, args, place]] of cases.entries()) {
    project.write({ [`${index}/${file}`]: Buffer.from(FILES[file], "latin1") });
    const { code, stderr } = await project.run(args, { cwd: String(index) });
    assert.deepEqual([code, stderr.split("\n")[0]], [
      1,
      `xrun: ${file}:${place}: This is not UTF-8. Save the file as UTF-8.`,
    ]);
  }
}, { runtimes: ["binary"] });

e2e("a legacy code page is harmless in an author's name or a comment", {
  "package.json": Buffer.from('{ "author": "Zoë", "scripts": { "a": "echo $A" } }', "latin1"),
  ".env": Buffer.from("# Zoë\nA=fine\n", "latin1"),
  "xrun-tasks.js": Buffer.from("// Zoë\nmodule.exports = {};", "latin1"),
}, async (project) => {
  assert.deepEqual((await project.run("--env-file .env a")).lines, ["fine"]);
}, { runtimes: ["binary"] });

Deno.test("an env file's values are taken as written", () => {
  const text = String.raw`
    export SPACED = two words   # a note
    HASH=a#b
    EMPTY= # nothing
    DOUBLE="a\nb \"c\" C:\dir $HOME" # a note
    SINGLE='a\n # b'
    LINES="one
two"
    URL=http://localhost/?a=b`;
  assert.deepEqual(parseEnvFile(text, ".env"), {
    SPACED: "two words",
    HASH: "a#b",
    EMPTY: "",
    DOUBLE: 'a\nb \\"c\\" C:\\dir $HOME',
    SINGLE: "a\\n # b",
    LINES: "one\ntwo",
    URL: "http://localhost/?a=b",
  });
  const long = "x".repeat(8_000_000);
  assert.ok(parseEnvFile(`A=${long}\nB="${long}"`, ".env").B === long);
});

Deno.test("a line of an env file that is not understood is an error", () => {
  assert.throws(() => parseEnvFile("A=1\nB: 2", ".env"), /\.env:2:1: Expected NAME=value\./);
  assert.throws(() => parseEnvFile('A="1" 2', ".env"), /\.env:1:6: Unexpected text after the value\./);
  assert.throws(() => parseEnvFile("A=1\0", ".env"), /\.env:1:4: A variable cannot hold a NUL character\./);
});
