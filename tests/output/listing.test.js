// Seeing before running: the lists of tasks, help and `--dry-run`.
import { assert, e2e, scripts } from "../support/e2e.js";

const BINARY = { runtimes: ["binary"] };
const FILES = {
  ...scripts({
    prebuild: "touch ran",
    build: "run-p build:*",
    "build:js": "tsc",
    "build:css": "sass in out",
    ci: "npm run build && eslint .",
  }),
  "xrun-tasks.js": `const { del, namespace } = require("xrun");
    module.exports = {
      clean: del("dist"),
      server: { task: "node server.js", ready: { port: 3000 } },
      e2e: { desc: "Browser tests", needs: ["server", "build:js"], task: "playwright test", retry: 2, finally: "rm -f lock" },
      release: ["clean", ["e2e", [".", "~$echo a", function tag() {}]], "?absent"],
      broken: { task: "true", retry: "many" },
      hidden: { private: true, task: "true" },
      db: namespace({
        seed: {
          desc: "Fill the database",
          alias: "fill",
          options: { rows: { type: "number", alias: "r", default: 10, desc: "How many" }, url: { required: true } },
          task: "./seed",
        },
      }),
    };`,
};

e2e("off a terminal, a bare xrun lists the tasks by namespace", FILES, async (project) => {
  const { code, lines } = await project.run("");
  assert.equal(code, 0);
  assert.deepEqual(lines, [
    "npm",
    "  prebuild    touch ran",
    "  build       run-p build:*",
    "  build:js    tsc",
    "  build:css   sass in out",
    "  ci          npm run build && eslint .",
    "",
    "xrun",
    "  clean       del dist",
    "  server      node server.js",
    "  e2e         Browser tests",
    "  release     clean → (e2e, (echo a → function tag)) → ?absent",
    '  broken      (broken) "retry" must be a number or { tries, delay }, not "many".',
    "",
    "db",
    "  seed, fill  Fill the database",
  ]);
}, BINARY);

e2e("--list --json describes each task, also a broken one", FILES, async (project) => {
  const tasks = new Map(JSON.parse((await project.run("--list --json")).stdout).map((task) => [task.fullName, task]));
  assert.equal(tasks.size, 11);
  assert.deepEqual(tasks.get("npm/build:js"), {
    name: "build:js",
    namespace: "npm",
    fullName: "npm/build:js",
    aliases: [],
    command: "tsc",
  });
  const { desc, aliases, options } = tasks.get("db/seed");
  assert.deepEqual([desc, aliases, options.rows.default, options.url.required], [
    "Fill the database",
    ["fill"],
    10,
    true,
  ]);
  assert.match(tasks.get("xrun/broken").error, /"retry" must be/);
  assert.equal(JSON.parse((await project.run("--private --list --json")).stdout).length, 12);
}, BINARY);

e2e("--dry-run draws the steps in order, and runs none", FILES, async (project) => {
  const { code, lines, stderr } = await project.run([
    ..."--dry-run -s ci release fill --url=x --".split(" "),
    "two words",
  ]);
  assert.deepEqual([code, stderr, project.exists("ran")], [0, "", false]);
  assert.deepEqual(lines, [
    "ci  $ npm run build && eslint .",
    "├─ build",
    "│  ├─ $ touch ran",
    "│  └─ $ run-p build:*",
    "│     └─ side by side",
    "│        ├─ build:js  $ tsc",
    "│        └─ build:css  $ sass in out",
    "└─ $ eslint .",
    "release",
    "├─ clean  del dist",
    "├─ side by side",
    "│  ├─ e2e (retry 2)",
    "│  │  ├─ needs, side by side",
    "│  │  │  ├─ server (a service)  $ node server.js",
    "│  │  │  └─ build:js  $ tsc",
    "│  │  ├─ $ playwright test",
    "│  │  └─ finally  $ rm -f lock",
    "│  └─ in series",
    "│     ├─ $ echo a",
    "│     └─ function tag",
    "└─ ?absent (not found)",
    "db/seed --url=x 'two words'  $ ./seed --url=x 'two words'",
  ]);
}, BINARY);

e2e("--help shows a task's description and options", FILES, async (project) => {
  assert.deepEqual((await project.run("--help fill")).lines, [
    "Usage: xrun db/seed [options] [-- arguments]",
    "",
    "Fill the database",
    "",
    "Aliases: fill",
    "Runs: ./seed",
    "",
    "Options:",
    "  -r, --rows <number>  How many (default: 10)",
    "  --url <string>       (required)",
  ]);
}, BINARY);

e2e("--help names every long option, and needs no sound project", { "package.json": "{" }, async (project) => {
  const [help, options] = await Promise.all([project.run("--help"), project.run("--options")]);
  assert.equal(help.code, 0);
  const shortened = ["--ser", "--conc", "--ws"];
  const missing = options.lines.filter((option) => !new RegExp(` ${option.replace("?", "\\?")}[, ]`).test(help.stdout));
  assert.deepEqual(missing, shortened);
}, BINARY);

e2e("under --output json, --dry-run keeps standard output free of its tree", FILES, async (project) => {
  const { code, stdout, stderr } = await project.run("--output json --dry-run build:js");
  assert.deepEqual([code, stdout, stderr], [0, "", "build:js  $ tsc\n"]);
}, BINARY);
