// Nested runners in place, beside `npm run` with the real ones.
import path from "node:path";
import { assert, e2e, scripts } from "../support/e2e.js";
import { peerFolder } from "../support/packages.js";
import { BINARY_ONLY } from "../support/peers.js";

const RECORD = `#!/bin/sh
printf "%s|" "$npm_lifecycle_event" "$npm_lifecycle_script" "$npm_command" "$npm_config_loglevel" "$MODE" \\
  "$npm_config_ignore_scripts" "$npm_package_name" "$npm_package_config_port" "$PWD" "$INIT_CWD" "$@" >> "$LOG"
echo >> "$LOG"
`;
const hooked = (...names) =>
  Object.fromEntries(names.flatMap((name) => ["pre", "", "post"].map((hook) => [hook + name, `record ${hook}`])));

function sameAsNpm(title, entries, { args = [], code = 0, records }) {
  const files = {
    ...scripts(entries, { config: { port: 80 } }),
    "node_modules/.bin/record": RECORD,
    "below/.keep": "",
  };
  e2e(title, files, async (project) => {
    const peers = peerFolder(project, "run-s", "concurrently");
    const options = (log, PATH) => ({ cwd: "below", env: { LOG: project.path(log), PATH } });
    const [real, ours] = await Promise.all([
      project.exec(["npm", "run", "go", "--", ...args], options("real", project.env.PATH + path.delimiter + peers)),
      project.run(["go", "--", ...args], options("ours", project.env.PATH)),
    ]);
    assert.deepEqual(project.lines("ours"), project.lines("real"));
    assert.deepEqual([ours.code, real.code, project.lines("ours").length], [code, code, records], ours.stderr);
  }, { ...BINARY_ONLY, windows: "portable" });
}

sameAsNpm("npm's forms give the same hooks, variables and arguments", {
  go: "MODE=x npm t -- 'a b' && record && npm run -s --ignore-scripts a w && npm run none --if-present && npm start --",
  ...hooked("a", "test", "start"),
}, { args: ["", "two words", `'"$x`, "--flag"], records: 8 });

sameAsNpm("arguments and variables pass through run-s and concurrently", {
  go: "MODE=y run-s --silent 'inner -- {@}' --",
  inner: "concurrently -P 'npm:a -- {2} {1}' --",
  ...hooked("a"),
}, { args: ["two words", "it's"], records: 3 });

sameAsNpm("npm passes on a hook's exit code, and nothing follows it", {
  go: "npm run a && record",
  postgo: "record",
  ...hooked("a"),
  prea: "record && exit 7",
}, { code: 7, records: 1 });

sameAsNpm("a missing script fails only when its turn comes", { go: "record && npm test" }, { code: 1, records: 1 });
