// The Windows path, as far as it can be followed on any system.
import assert from "node:assert/strict";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { launchesFor, quoterFor } from "../../src/process/launch.ts";
import { quoteForCmd, quoteForPowerShell, quoteForSh } from "../../src/process/quote.ts";
import { assignEnv, envKey, findProgram, prependPath } from "../../src/process/search-path.ts";
import { fillTemplate } from "../../src/process/template.ts";
import { familyOf } from "../../src/process/windows/kill.ts";
import { explainShSyntax } from "../../src/process/windows/sh-syntax.ts";
import { readPlain } from "../../src/process/words.ts";

const CMD = String.raw`C:\Windows\system32\cmd.exe`;

function withFiles(name, files, test) {
  Deno.test(name, () => {
    const root = fs.mkdtempSync(path.join(tmpdir(), "xrun-test-"));
    try {
      for (const file of files) {
        fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
        fs.writeFileSync(path.join(root, file), "");
      }
      test(root, { Path: ["bin", "tools"].map((folder) => path.join(root, folder)).join(";"), COMSPEC: CMD });
    } finally {
      fs.rmSync(root, { recursive: true });
    }
  });
}

Deno.test("cmd.exe quoting", () => {
  const cases = [
    ["plain", "plain"],
    ["C:\\dir\\", "C:\\dir\\"],
    ["", '^"^"'],
    ["a b", '^"a^ b^"'],
    ["--key=value", '^"--key^=value^"'],
    ['say "hi"', String.raw`^"say^ \^"hi\^"^"`],
    ["a dir\\", String.raw`^"a^ dir\\^"`],
    ["a&b|c>d", '^"a^&b^|c^>d^"'],
    ["%PATH%", '^"^%PATH^%^"'],
  ];
  assert.deepEqual(cases.map(([value]) => [value, quoteForCmd(value)]), cases);
  assert.equal(quoteForCmd("a&b", true), '^^^"a^^^&b^^^"');
});

Deno.test("PowerShell quoting doubles every kind of single quote", () => {
  assert.equal(quoteForPowerShell("it's \u2019$x"), "'it''s \u2019\u2019$x'");
});

Deno.test("a variable keeps the one spelling that it has on Windows", () => {
  const env = { Path: "a", Temp: "t" };
  assert.deepEqual([envKey(env, "PATH", true), envKey(env, "PATH", false), envKey(env, "New", true)], [
    "Path",
    "PATH",
    "New",
  ]);
  assignEnv(env, { PATH: "b", TEMP: undefined, New: "n" }, true);
  assert.deepEqual(env, { Path: "b", New: "n" });
  assignEnv(env, { PATH: "c" }, false);
  assert.deepEqual(env, { Path: "b", New: "n", PATH: "c" });
});

Deno.test("folders go to the front of Path, once each", () => {
  assert.equal(prependPath({ Path: "C:\\os;C:\\bin" }, ["C:\\bin", "D:\\x"], true), "C:\\bin;D:\\x;C:\\os");
  assert.equal(prependPath({}, ["C:\\bin"], true), "C:\\bin");
});

const PROGRAMS = ["bin/tsc", "bin/tsc.cmd", "bin/tsc.ps1", "tools/tsc.exe", "tools/git.exe", "tools/git.cmd"];

withFiles("programs are found as cmd.exe finds them", [...PROGRAMS, "here.bat", "bin/here.exe"], (root, env) => {
  const find = (name, more) => {
    const file = findProgram(name, { ...env, ...more }, root, true);
    return file && path.relative(root, file).replaceAll("\\", "/");
  };
  assert.equal(find("tsc"), "bin/tsc.cmd");
  assert.equal(find("tsc.exe"), "tools/tsc.exe");
  assert.equal(find("git"), "tools/git.exe");
  assert.equal(find("git", { PathExt: ".CMD;.EXE" }), "tools/git.cmd");
  assert.equal(find("here"), "here.bat");
  assert.equal(find("tools/tsc"), "tools/tsc.exe");
  assert.equal(find("absent"), undefined);
  assert.equal(find("git", { Path: `"${path.join(root, "tools")}"` }), "tools/git.exe");
});

withFiles("arguments are escaped twice only for a batch file", [...PROGRAMS, "my tools/a.cmd"], (root, env) => {
  const [once, twice] = ['^"^&^"', '^^^"^^^&^^^"'];
  const cases = [
    ["tsc -p .", twice],
    ["git log", once],
    ["absent.bat", twice],
    ['"my tools/a" x', twice],
    ["git pull && tsc", twice],
    ["tsc && git add", once],
    ["tsc | git apply", once],
    ["git pull & tsc", twice],
    ['tsc --grep "a|b"', twice],
    ["tsc 2>&1", twice],
  ];
  assert.deepEqual(cases.map(([text]) => [text, quoterFor({ text }, env, root, true)("&")]), cases);
});

withFiles("text always goes to ComSpec, as one verbatim argument", PROGRAMS, (root, env) => {
  assert.deepEqual(launchesFor({ text: 'git commit -m "x y"', args: ["a b"] }, env, root, true), [
    { argv: [CMD, "/d", "/s", "/c", '"git commit -m "x y" ^"a^ b^""'], env, verbatim: true },
  ]);
  assert.equal(launchesFor({ text: "git" }, {}, root, true)[0].argv[0], "cmd.exe");
});

Deno.test("--script-shell decides the quoting on Windows too", () => {
  const bash = String.raw`C:\Program Files\Git\bin\bash.exe`;
  assert.equal(quoterFor({ text: "x", shell: bash }, {}, ".", true), quoteForSh);
  assert.equal(quoterFor({ text: "x", shell: "C:\\ps\\PWSH.EXE" }, {}, ".", true), quoteForPowerShell);
  assert.deepEqual(launchesFor({ text: "x", args: ["a b"], shell: bash }, {}, ".", true), [
    { argv: [bash, "-c", "x 'a b'"], env: {} },
  ]);
});

Deno.test("only what cmd.exe reads the same way counts as plain", () => {
  assert.deepEqual(readPlain('run-s "a b" c:* && npm test', "cmd").map(({ words, globs }) => [words, globs]), [
    [["run-s", "a b", "c:*"], []],
    [["npm", "test"], []],
  ]);
  for (const text of ["a 'b'", "a %B%", 'a "%B%"', "A=1 b", "a ^b", "a & b", "set A=1 && b", "@a", "a \\b"]) {
    assert.equal(readPlain(text, "cmd"), undefined, text);
  }
});

withFiles("each value of a template is quoted for the program that gets it", PROGRAMS, (root, env) => {
  const quoterAfter = (text) => quoterFor({ text }, env, root, true);
  const fill = (parts, ...values) => fillTemplate(parts, values, quoterAfter(parts[0]), quoterAfter);
  assert.equal(fill(["cd ", " && tsc ", ""], ["&"], ["&"]), 'cd ^"^&^" && tsc ^^^"^^^&^^^"');
  assert.equal(fill(["tsc ", " && git ", ""], ["&"], ["&"]), 'tsc ^^^"^^^&^^^" && git ^"^&^"');
  assert.equal(fill(["tsc && ", ""], ["a b.bat", "&"]), 'tsc && ^"a^ b.bat^" ^^^"^^^&^^^"');
});

Deno.test("a process that is older than its parent is not taken for its child", () => {
  const listed = [[11, 10, 1001], [12, 11, 1002], [13, 10, 500], [14, 13, 2000], [15, 12, 1001], [16, 1, 3000]]
    .map(([pid, parent, createdAt]) => ({ pid, parent, createdAt }));
  assert.deepEqual(familyOf([{ pid: 10, startedAt: 1000 }], listed), [10, 11, 12]);
});

withFiles("text for sh is told from text for cmd.exe", ["bin/cp.exe"], (root, env) => {
  const forSh = [
    "A=1 b",
    "a && export B=1",
    "a $(b)",
    "a 'b c'",
    "a >/dev/null",
    "./a",
    "a; b",
    'a "$HOME"',
    "rm -rf a",
  ];
  for (const text of forSh) assert.match(explainShSyntax(text, env, root), /^This ran in cmd\.exe/, text);
  const forCmd = ["set A=1 && b", "a --b=c ./d", `node -e "a('b'); c=1"`, "a %B%", "echo it's", "cp a b", "a b$"];
  for (const text of forCmd) assert.equal(explainShSyntax(text, env, root), undefined, text);
});
