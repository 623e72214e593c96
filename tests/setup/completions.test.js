// What xrun offers a shell for a line. The shells themselves are in ../terminal/completions.test.js.
import { assert, e2e, scripts } from "../support/e2e.js";

const FILES = {
  ...scripts({ "build:js": "tsc", "build:css": "sass" }, { xrun: { taskDir: "jobs" } }),
  "jobs/mail.js": "exports.send = () => {};",
  "other/package.json": { scripts: { elsewhere: "true" } },
  "xrun-tasks.js": `console.log("noise");
    module.exports = {
      seed: { desc: "Fill\\nit", alias: "sow", options: { rows: { desc: "How many" } }, task: "true" },
      secret: { private: true, task: "true" },
    };`,
};

e2e("each word comes with its description, and nothing that a task file prints", FILES, async (project) => {
  assert.deepEqual((await project.run(["--complete=xrun s"])).lines, ["seed\tFill it", "sow\tFill it"]);
});

e2e("what is offered depends on the place in the line", FILES, async (project) => {
  const cases = {
    "xrun build:": ["build:js", "build:css"],
    "xrun 'build:j": ["build:js"],
    "xrun npm/build:j": ["npm/build:js"],
    "xrun ma": ["mail/"],
    "xrun mail/": ["mail/send"],
    "xrun sow -": ["--rows"],
    "xrun --cwd other ": ["elsewhere", "npm/"],
    "xrun --no-i": ["--no-inline"],
    "xrun --completions ": ["bash", "zsh", "fish"],
    "xrun --help se": ["seed"],
    "xrun --list n": ["npm"],
    "xrun seed -- ": [],
    "xrun --unknown ": [],
  };
  for (const [line, expected] of Object.entries(cases)) {
    const { lines } = await project.run([`--complete=${line}`]);
    assert.deepEqual(lines.map((row) => row.split("\t")[0]), expected, line);
  }
}, { runtimes: ["binary"] });

e2e(
  "a task file that is broken leaves the scripts to complete",
  { ...scripts({ build: "tsc" }), "xrun-tasks.js": "throw new Error('no');" },
  async (project) => assert.deepEqual((await project.run(["--complete=xrun b"])).lines, ["build\ttsc"]),
  { runtimes: ["binary"] },
);
