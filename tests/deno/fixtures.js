// A Deno project, with what each task must run. The real `deno task` is held to the same rows.
import path from "node:path";
import { DENO, WINDOWS } from "../support/runtimes.js";
import { TRACERS } from "../support/trace.js";
import { beyondWine } from "../support/windows/skipping.js";

const TASKS = {
  base: "note base",
  left: { command: "meet left right", dependencies: ["base"] },
  right: { command: "meet right left", dependencies: ["base"] },
  diamond: { description: "Joins both sides", command: "note-args top", dependencies: ["left", "right"] },
  prediamond: "note never",
  group: { dependencies: ["base"] },
  fails: "exit 7",
  blocked: { command: "note never", dependencies: ["fails"] },
  twice: "note deno.json",
  mixed: { command: "note mixed", dependencies: ["twice"] },
  scripted: { command: "note scripted", dependencies: ["script"] },
  shell: "note src/**/*.txt && X=1 && note-args $X",
  background: "sleep 0.05 && note background &",
  folders: "note $(basename $PWD) $(basename $INIT_CWD)",
  nested: "deno task -q base",
  tool: "tool",
  loop: { command: "note never", dependencies: ["loop2"] },
  loop2: { command: "note never", dependencies: ["loop"] },
};

export const FILES = {
  ...TRACERS,
  "deno.jsonc": `// Comments and a last comma are allowed.\n{ "workspace": ["member"], "tasks": ${
    JSON.stringify(TASKS)
  }, }`,
  "package.json": {
    dependencies: { tool: "1.0.0" },
    scripts: { prescript: "note prescript", script: "note script", twice: "note package.json" },
  },
  "member/deno.json": { tasks: { own: { command: "note $(basename $PWD)", dependencies: ["folders"] } } },
  "src/top.txt": "",
  "src/a/b/deep.txt": "",
  "node_modules/tool/package.json": { name: "tool", version: "1.0.0", bin: "cli.cjs" },
  "node_modules/tool/cli.cjs":
    '#!/usr/bin/env node\nrequire("fs").appendFileSync(process.env.TRACE, typeof Deno + "\\n");',
};

export const WORDS = ["a b", "", "$HOME", "*", `'"`, "--help"];
const EXACT = WORDS.map((word) => `<${word}>`).join("");

/** Each is `[task, ran, { args, code, cwd }]`. */
export const ROWS = [
  ["diamond", ["base", ["left", "right"], `<top>${EXACT}`], { args: WORDS }],
  ["group", ["base"]],
  ["blocked", [], { code: 7 }],
  ["mixed", ["deno.json", "mixed"]],
  ["scripted", ["prescript", "script", "scripted"]],
  ["shell", ["src/a/b/deep.txt src/top.txt", `<1>${EXACT}`], { args: WORDS }],
  ["background", ["background"]],
  ["folders", ["project src"], { cwd: "src" }],
  ["nested", ["base"]],
  ["tool", ["object"]],
  ["own", ["project member", "member"], { cwd: "member" }],
  ["loop", [], { code: 1 }],
];

export function prepare(project) {
  beyondWine("Deno");
  project.write({ "node_modules/.bin/.keep": "" });
  Deno.symlinkSync("../tool/cli.cjs", project.path("node_modules/.bin/tool"));
  project.write({ "../with-deno/.keep": "" });
  Deno.symlinkSync(DENO, project.path(`../with-deno/${WINDOWS ? "deno.exe" : "deno"}`));
  project.env.PATH = project.path("../with-deno") + path.delimiter + project.env.PATH;
}
