// A task file expects Node, whichever runtime it meets.
import fs from "node:fs";
import { e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, checkRows, NOTE, TRACERS } from "../support/trace.js";

const FILES = {
  ...TRACERS,
  ...scripts({ script: "note script ${SECRET:-unset}" }),
  ".env": "SECRET=leaked\n",
  "bunfig.toml": 'preload = ["./preload.js"]\n',
  "preload.js": `${NOTE}note("preloaded");`,
  "child.cjs":
    `${NOTE}note(process.argv[2], process.env.SECRET ?? "unset"); process.send?.("hello", () => process.disconnect());`,
  "xrun-tasks.ts": `import { execFileSync, fork, spawn } from "node:child_process";
    import { execPath } from "node:process";
    ${NOTE}
    export default {
      env: () => note("env", process.env.SECRET ?? "unset"),
      spawns: () => spawn(process.execPath, ["child.cjs", "spawned"]),
      imported: () => void execFileSync(execPath, ["child.cjs", "imported"]),
      byArgv: () => spawn(process.argv[0], ["child.cjs", "argv"]),
      forks: () => fork("child.cjs", ["forked"]).on("message", (message: string) => note(message)),
      which: () => spawn(process.execPath, ["-e", "require('fs').appendFileSync(process.env.TRACE, typeof Bun + '\\\\n')"]),
    };`,
};
const LINE = "-s env script spawns imported byArgv forks";
const RAN = ["env unset", "script unset", "spawned unset", "imported unset", "argv unset", "forked unset", "hello"];

e2e(
  "process.execPath and fork() run JavaScript, and no .env is read",
  FILES,
  (project) => checkRows(project, [[LINE, RAN]]),
);

e2e(
  "in the binary, process.execPath is the Node on PATH",
  FILES,
  (project) => checkRows(project, [["which", ["undefined"]]]),
  BINARY_ONLY,
);

e2e("the binary stands in for Node where there is none", FILES, (project) => {
  fs.mkdirSync(project.path("../empty"));
  return checkRows(project, [[LINE, RAN, { env: { PATH: project.path("../empty") } }]]);
}, BINARY_ONLY);
