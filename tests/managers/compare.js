// Runs the same scripts under a real package manager and under xrun, and compares what their programs recorded.
import fs from "node:fs";
import path from "node:path";
import { envKey } from "../../src/process/search-path.ts";
import { assert } from "../support/e2e.js";
import { MANAGERS, useManager } from "../support/managers.js";
import { WINDOWS, WINE, withSlashes } from "../support/runtimes.js";
import { trace, TRACERS } from "../support/trace.js";
import { toolbox } from "../support/windows/toolbox.js";

const SHOWN = "npm_lifecycle_event npm_package_name INIT_CWD NODE_OPTIONS X".split(" ");

/** Logs its folder, its arguments and the variables that tell which script it is in. */
const RECORD = `#!/bin/sh
line=; for each; do line="$line<$each>"; done
printf '%s\\n' "$(pwd -P) ${SHOWN.map((name) => `$${name}`).join("|")} $line" >> "$TRACE"
`;

/** The same as a package's program, which some managers give to Node whatever its first line says. */
const RECORD_IN_NODE = `#!/usr/bin/env node
const shown = ${
  JSON.stringify([...SHOWN, "npm_command", "npm_package_json"])
}.map((name) => process.env[name]).join("|");
require("node:fs").appendFileSync(process.env.TRACE, [process.cwd(), shown, ...process.argv.slice(2)].join(" ") + "\\n");
`;

/** `a` depends on `b`, and `b` on `d`. Only `d` lacks `build`, and only `b` fails. */
function members(manager) {
  const range = ["npm", "yarn1"].includes(manager) ? "*" : "workspace:*";
  const member = (name, dependency, scripts) => ({
    [`p/${name}/package.json`]: {
      name,
      version: "1.0.0",
      dependencies: dependency ? { [dependency]: range } : {},
      scripts: { fail: "record", ...scripts },
    },
  });
  return {
    ...member("a", "b", { prebuild: "record", build: "record", "only:a": "record" }),
    ...member("b", "d", { build: "record", fail: "record && exit 3" }),
    ...member("c", undefined, { build: "record" }),
    ...member("d", undefined, {}),
  };
}

/** A workspace of that manager's. `manifest` adds to its package.json. */
export function workspaceOf(manager, scripts, files = {}, manifest = {}) {
  const marks = MANAGERS[manager];
  const isPnpm = marks.program === "pnpm";
  return {
    ...TRACERS,
    "../tracers/record": RECORD,
    ...marks.files,
    ...members(manager),
    ...isPnpm && { "pnpm-workspace.yaml": "packages: [p/*]\n" },
    "tool/package.json": { name: "tool", version: "1.0.0", bin: "tool.js" },
    "tool/tool.js": RECORD_IN_NODE,
    "sub/.keep": "",
    "package.json": {
      name: "root",
      version: "1.0.0",
      private: true,
      ...!isPnpm && { workspaces: ["p/*"] },
      ...manager === "yarn4" && { dependencies: { tool: "file:./tool" } },
      ...marks.manifest,
      ...manifest,
      scripts,
    },
    ...files,
  };
}

/** Puts the manager on PATH, and gives the project the program `tool`. Only Yarn 4 insists on a real install. */
export async function prepare(project, manager) {
  useManager(project, manager);
  // The managers would take any other ComSpec for cmd.exe too.
  if (WINDOWS) project.env[envKey(project.env, "ComSpec")] = process.env.ComSpec;
  // pnpm 12 would install before each run.
  project.env.pnpm_config_verify_deps_before_run = "false";
  project.env.TMPDIR = project.scratch;
  if (manager === "yarn4") {
    // Wine cannot make the links to the members.
    const yarn = WINE ? ["on-linux", "node", MANAGERS.yarn4.find()] : ["yarn"];
    const installed = await project.exec([...yarn, "install"], { env: { YARN_ENABLE_IMMUTABLE_INSTALLS: "0" } });
    assert.equal(installed.code, 0, installed.stdout);
  } else if (WINDOWS) {
    project.write({ "node_modules/.bin/tool": '#!/bin/sh\nexec node "${0%/*}/../../tool/tool.js" "$@"\n' });
    project.write({ "node_modules/.bin/tool.cmd": '@node "%~dp0\\..\\..\\tool\\tool.js" %*\r\n' });
  } else {
    fs.mkdirSync(project.path("node_modules/.bin"), { recursive: true });
    fs.symlinkSync(project.path("tool/tool.js"), project.path("node_modules/.bin/tool"));
  }
}

export function underManager(project, manager, args, options) {
  const { program } = MANAGERS[manager];
  return trace(project, args, { ...options, program: [program, program === "deno" ? "task" : "run"] });
}

/** Options of `sameScript` for text that cmd.exe cannot read. A manager with a shell of its own ignores its setting. */
export function forSh(ownEnv) {
  if (!WINDOWS) return { ownEnv };
  const sh = path.join(toolbox(), "sh.exe");
  const realEnv = { npm_config_script_shell: sh, pnpm_config_script_shell: sh };
  return { realEnv, ownEnv: { ...ownEnv, XRUN_SCRIPT_SHELL: "portable" } };
}

/** A PATH on which each of the programs only logs that it was started. */
export function decoyPath(project, programs) {
  const decoy = (name) => [`../decoys/${name}`, `#!/bin/sh\necho "real ${name} $*" >> "$TRACE"\n`];
  project.write(Object.fromEntries(programs.map(decoy)));
  return path.join(project.scratch, "decoys") + path.delimiter + project.env.PATH;
}

/** Runs a script both ways, checks that they agree, and gives what was logged, with the project's folder as `.`. */
export async function sameScript(project, manager, [name, ...args], options = {}) {
  const dashes = manager === "npm" ? ["--"] : [];
  const real = await underManager(project, manager, [name, ...dashes, ...args], {
    ...options,
    env: { ...options.env, ...options.realEnv },
  });
  const own = await trace(project, [name, "--", ...args], { ...options, env: { ...options.env, ...options.ownEnv } });
  const tidy = ({ ran, code }) => ({
    code,
    ran: (options.tidy ?? Array.from)(ran.map((line) => withSlashes(line).replaceAll(withSlashes(project.root), "."))),
  });
  try {
    assert.deepEqual(tidy(own), tidy(real));
  } catch (error) {
    const output = `--- ${manager}\n${real.stdout}${real.stderr}\n--- xrun\n${own.stdout}${own.stderr}`;
    throw new Error(`${name}\n${error.message}\n${output}`);
  }
  return { ...tidy(own), stdout: own.stdout, realStdout: real.stdout };
}

/** One script that makes every call and logs how each ended. A call in a list of its own may log in any order. */
export function allCalls(calls) {
  return calls.map((call, index) => `note '#${index}'; ${[call].flat()} && note ok || note failed`).join("; ");
}

/** Gives the log of `allCalls` by call. */
export function byCall(calls) {
  return (lines) => {
    const sections = `\n${lines.join("\n")}`.split(/\n#\d+/).slice(1).map((text) => text.split("\n").slice(1));
    return sections.map((section, index) => [calls[index], Array.isArray(calls[index]) ? section.sort() : section]);
  };
}
