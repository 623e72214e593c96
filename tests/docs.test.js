// A code block that starts with "// name" is a file, and a console block runs against the files above it.
// In a block marked "console any-order", tasks run side by side, so their lines may change places.
import fs from "node:fs";
import path from "node:path";
import { XRUN_FLAGS } from "../src/cli/xrun/flags.ts";
import * as library from "../src/mod.ts";
import { FIELD_NAMES } from "../src/tasks/fields.ts";
import { assert, e2e } from "./support/e2e.js";
import { DENO, ROOT } from "./support/runtimes.js";
import { freePort } from "./support/server.js";

const read = (page) => fs.readFileSync(path.join(ROOT, page), "utf8").replaceAll("\r\n", "\n");
const PAGES = ["README.md", ...fs.readdirSync(path.join(ROOT, "docs")).map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith(".md"));
const IMPORTS = {
  "imports.json": {
    imports: { xrun: path.join(ROOT, "src/mod.ts"), zod: path.join(ROOT, "node_modules/zod/index.js") },
  },
};

function blocksOf(page) {
  return [...read(page).matchAll(/^```(\w*)( any-order)?\n(?:\/\/ (\S+)\n)?(.*?)^```$/gms)]
    .map(([, language, anyOrder, file, text]) => ({ language, anyOrder, file, text }));
}

const EXAMPLE_PORT = "3000";
const isMessage = (line) => /^(xrun:|✗) /.test(line);
const linesOf = (text) => text.replace(/\b[\d.]+m?s\b(?=\)| saved)/g, "TIME").split("\n");

/** An example shows all of standard output, and those of xrun's messages that it is about. */
async function checkExample(project, command, shown, anyOrder) {
  const { code, stdout, stderr } = await project.exec(["sh", "-c", command]);
  const arrange = (lines) => anyOrder ? lines.toSorted() : lines;
  const messages = linesOf(shown).filter(isMessage);
  const output = linesOf(shown).filter((line) => !isMessage(line));
  assert.deepEqual(
    {
      code,
      output: arrange(linesOf(stdout)),
      messages: arrange(linesOf(stderr).filter((line) => messages.includes(line))),
    },
    { code: 0, output: arrange(output), messages: arrange(messages) },
    `${command}\n${stdout}${stderr}`,
  );
}

for (const page of PAGES.filter((each) => blocksOf(each).some(({ language }) => language === "console"))) {
  e2e(`the examples of ${page} print what it says`, IMPORTS, async (project) => {
    project.install("xrun");
    project.link("zod");
    project.write({
      "../bin/deno":
        `#!/bin/sh\nshift\nexec "${DENO}" run --import-map imports.json --config "${ROOT}/deno.json" "$@"\n`,
    });
    const port = await freePort();
    for (const { language, anyOrder, file, text: written } of blocksOf(page)) {
      const text = written.replaceAll(EXAMPLE_PORT, port);
      if (file) project.write({ [file]: text });
      if (language !== "console") continue;
      for (const [, command, shown] of text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
        await checkExample(project, command, shown, anyOrder);
      }
    }
  }, { runtimes: ["binary"] });
}

e2e("the TypeScript examples type-check", {}, async (project) => {
  const examples = PAGES.flatMap(blocksOf).filter(({ language }) => language === "ts");
  assert.ok(examples.length > 5);
  project.link("zod");
  project.write({
    ...Object.fromEntries(examples.map(({ text }, index) => [`example-${index}.ts`, text])),
    "basic.ts": read("examples/basic/xrun-tasks.ts").replace(/await import\(.*\)/, "{ greet: String }"),
    "xrun.js": '// @ts-self-types="./api.d.ts"\n',
    "api.d.ts": read("src/api.d.ts"),
    "package.json": { dependencies: { zod: "*" } },
    "deno.json": { imports: { xrun: "./xrun.js" }, nodeModulesDir: "manual", lock: false },
  });
  const { code, stderr } = await project.exec([
    DENO,
    "check",
    "--quiet",
    "basic.ts",
    ...examples.map((_, index) => `example-${index}.ts`),
  ]);
  assert.equal(code, 0, stderr);
}, { runtimes: ["binary"] });

Deno.test("every option, field and export is in the manual", () => {
  const missing = (names, page, spell) => names.filter((name) => !spell(name).test(read(page)));
  const options = Object.keys(XRUN_FLAGS).filter((name) => XRUN_FLAGS[name].help);
  assert.deepEqual(missing(options, "docs/command-line.md", (name) => new RegExp(`\`--(no-)?${name}\\b`)), []);
  assert.deepEqual(missing(FIELD_NAMES, "docs/task-files.md", (name) => new RegExp(`\`${name}\``)), []);
  const exported = Object.keys(library).filter((name) => name !== "default");
  assert.deepEqual(missing(exported, "docs/library.md", (name) => new RegExp(`\`${name}\\b`)), []);
});

Deno.test("every link in the manual leads somewhere", () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")
    );
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)].filter(([, file, anchor]) => {
      const target = file ? path.join(path.dirname(page), file) : page;
      return !fs.existsSync(path.join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    }).map(([link]) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});
