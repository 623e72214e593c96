import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, makeGates, SAY } from "../support/peers.js";

const NAMES = ["lint:js", "lint:fix", "lint:css", "lint:css:deep", "lint", "test", "odd[1]", "a/b"];
const FILES = {
  ...scripts(Object.fromEntries(NAMES.map((name) => [name, "./say"])), {
    xrun: { tasks: { "lint:secret": { task: "echo secret", private: true }, "doc:x": "echo doc:x", docs: ["doc:*"] } },
  }),
  say: SAY,
};

e2e("patterns and exclusions select in the order of package.json", FILES, async (project) => {
  const expected = {
    "lint:*": "lint:js lint:fix lint:css",
    "lint:**": "lint:js lint:fix lint:css lint:css:deep",
    "{test,lint} lint:?s": "lint test lint:js",
    "lint:*(!fix)": "lint:js lint:css",
    "lint:**(!fix|js)": "lint:css lint:css:deep",
    "lint:!(fix)": "lint:js lint:css",
    "lint:* !lint:fix !*:js": "lint:css",
    "test test": "test test",
    "lint:css lint:* *:js": "lint:css lint:js lint:fix",
    "lint:{js,css} --flag test -- last": "lint:js <--flag> lint:css <--flag> test <last>",
    "[lint:{js,css},test]": "lint:js lint:css test",
    "odd[1] a/*": "odd[1] a/b",
    "docs pkg/doc:*": "doc:x doc:x",
    "--if-present none:* test": "test",
  };
  for (const [line, ran] of Object.entries(expected)) {
    const { code, lines } = await project.run(`--serial ${line}`);
    assert.deepEqual([code, lines.join(" ")], [0, ran], line);
  }
}, BINARY_ONLY);

e2e("a pattern that selects nothing is an error, and nothing runs", FILES, async (project) => {
  const expected = {
    "test none:*": 'No task matches "none:*".',
    "test lint:*(!lint)": 'No task matches "lint:*(!lint)".',
    "test lint:*(![)": 'The exclusion in "lint:*(![)" is not a valid regular expression.',
  };
  for (const [line, message] of Object.entries(expected)) {
    const { code, stdout, stderr } = await project.run(`--serial ${line}`);
    assert.deepEqual([code, stdout, stderr], [1, "", `xrun: ${message}\n`]);
  }
}, BINARY_ONLY);

e2e(
  ":s and :p divide the line into groups that run one after another",
  scripts({
    first: "echo first",
    second: "echo second",
    "pair:give": "echo met > gate",
    "pair:take": "cat gate",
    bad: "exit 3",
  }),
  async (project) => {
    makeGates(project, "gate");
    const { lines } = await project.run(":s first second :p pair:* :s first");
    assert.deepEqual(lines, ["first", "second", "[pair:take] met", "first"]);
    const failed = await project.run("pair:* :s bad :p first second");
    assert.deepEqual([failed.code, failed.lines], [3, ["[pair:take] met"]]);
  },
);
