// The same scripts under each real manager and under xrun.
import fs from "node:fs";
import path from "node:path";
import { assert, e2e } from "../support/e2e.js";
import { MANAGERS } from "../support/managers.js";
import { WINDOWS } from "../support/runtimes.js";
import { BINARY_ONLY } from "../support/trace.js";
import { prepare, sameScript, workspaceOf } from "./compare.js";

const OTHERS = Object.keys(MANAGERS).filter((manager) => manager !== "npm");
/** On Windows the managers themselves do not pass the others on as they are. */
const WORDS = ["a b", "it's", "--flag=x", "é;", "#", ...WINDOWS ? [] : ["", '"q"', "$HOME", "*", "\\", "~"]];

/** The managers' defaults, what holds a version or a temporary folder, and what a shell or xrun keeps for itself. */
const NOT_COMPARED = new RegExp(
  "^(_|SHLVL|PROMPT|PWD|OLDPWD|PATH|TRACE|XRUN_\\w+|BERRY_BIN_FOLDER|npm_config_(?!from_|local_prefix)\\w+)=|^npm_\\w*execpath=.*/(yarn|node)(\\.cmd)?$",
);

const NOTE_VARIABLES = 'env >> "$TRACE" && note "agent=$npm_config_user_agent"';
const MEMBER = {
  name: "@scope/member",
  version: "1.2.3",
  description: "Two\nlines",
  author: "A Name <a@example.test> (https://example.test/a)",
  homepage: "https://example.test",
  bugs: "https://example.test/bugs",
  repository: "https://example.test/a.git",
  bin: { own: "./own.js" },
  engines: { node: ">=20" },
  config: { port: 8080, text: "a", nested: { on: true, off: false, nothing: null }, list: ["a", "b"] },
  scripts: {
    variables: WINDOWS ? "note-variables" : `${NOTE_VARIABLES} && note-args`,
    prehooks: "record pre",
    hooks: "record",
    posthooks: 'record post && sh -c "exit 7"',
  },
};

/** pnpm adds the arguments to this variable. On Windows, each version quotes them in its own way, and xrun as for sh. */
const QUOTED_FOR_CMD = /^npm_lifecycle_script=note-variables ./;

const tidyVariables = (lines) =>
  lines.filter((line) => !NOT_COMPARED.test(line) && !QUOTED_FOR_CMD.test(line)).map((line) =>
    line.replace(/^(agent=\S+).*/, "$1")
  ).sort();

for (const manager of OTHERS) {
  const files = {
    "p/member/package.json": MEMBER,
    "../tracers/note-variables": `#!/bin/sh\n${NOTE_VARIABLES} && note-args "$@"\n`,
    "p/member/own.js": "",
    "p/member/src/.keep": "",
    ".npmrc": "ignore-scripts=true\nfrom-npmrc=yes\nnode-options=--no-warnings\n",
  };
  e2e(
    `${manager} and xrun give a script the same hooks, arguments and variables`,
    workspaceOf(manager, {}, files),
    async (project) => {
      await prepare(project, manager);
      const options = { cwd: "p/member/src", env: { npm_package_config_stale: "1" } };
      const hooks = await sameScript(project, manager, ["hooks", ...WORDS], options);
      assert.deepEqual([hooks.ran.length, hooks.code], manager === "yarn4" ? [1, 0] : [3, 7]);
      const { ran } = await sameScript(project, manager, ["variables", "an argument"], {
        ...options,
        tidy: tidyVariables,
      });
      assert.ok(ran.some((line) => line.startsWith(`agent=${MANAGERS[manager].program}/`)), ran.join("\n"));
    },
    BINARY_ONLY,
  );
}

const SOURCES = { "src/a.js": "", "src/b/c.js": "", "src/b/d/e.js": "" };
const EVERY_LEVEL = ["src/a.js src/b/c.js src/b/d/e.js"];
const pnpmSettings = (text) => ({ ...SOURCES, "pnpm-workspace.yaml": `packages: [p/*]\n${text}` });

/** The manager, its settings files, a script, and what that logs for the argument `x`. */
const SHELLS_AND_SETTINGS = [
  ["yarn4", SOURCES, 'note src/**/*.js; note $PROJECT_CWD/dist a "$@" z; run other | cat; tool > /dev/null', [
    ...EVERY_LEVEL,
    "./dist a x z",
    "other",
    ". main|root|.||||./package.json",
  ]],
  ["yarn4", { ".yarnrc.yml": "nodeLinker: pnp\n" }, `node -e "require.resolve('tool/tool.js')" && note found`, [
    "found x",
  ]],
  ["yarn4", { ".env.yarn": "X=from-file\n" }, "note $X", ["from-file x"]],
  ["yarn1", { ".yarnrc": 'script-shell "/bin/bash"\n' }, "note {a,b}", ["pre", "a b x"]],
  ["pnpm10", pnpmSettings("shellEmulator: true\nenablePrePostScripts: false\n"), "note src/**/*.js && note", [
    ...EVERY_LEVEL,
    "x",
  ]],
  ["pnpm12", pnpmSettings("shellEmulator: true\nenablePrePostScripts: false\n"), "note src/**/*.js && note", [
    ...EVERY_LEVEL,
    "x",
  ]],
  ...["pnpm10", "pnpm12"].map((manager) => [
    manager,
    pnpmSettings("scriptShell: bash\nnodeOptions: --no-warnings\n"),
    "note {a,b} $NODE_OPTIONS # no premain",
    ["a b --no-warnings"],
  ]),
  ["bun", {}, "[[ -f package.json ]] && note {a,b} 'npx y'", ["pre", "a b bun x y x"]],
  ["bun", { "bunfig.toml": "[run]\nbun = true\n" }, "note $(node -p 'typeof Bun')", ["pre", "object x"]],
  ["deno", SOURCES, "note src/**/*.js && note", ["pre x", ...EVERY_LEVEL, "x"]],
];

for (const [manager, files, main, expected] of SHELLS_AND_SETTINGS) {
  const scripts = { premain: "note pre", main, other: "note other" };
  e2e(`${manager} and xrun read alike: ${main}`, workspaceOf(manager, scripts, files), async (project) => {
    await prepare(project, manager);
    const { ran, code } = await sameScript(project, manager, ["main", "x"]);
    assert.deepEqual({ ran, code }, { ran: expected, code: 0 });
  }, BINARY_ONLY);
}

e2e(
  "where there is no Node, Bun stands in for it",
  workspaceOf("bun", { main: "node -p 'typeof Bun'" }),
  async (project) => {
    await prepare(project, "bun");
    const PATH = project.path("../managers");
    fs.symlinkSync("/bin/sh", path.join(PATH, "sh"));
    assert.deepEqual((await project.run("main", { env: { PATH } })).lines, ["object"]);
  },
  BINARY_ONLY,
);

for (const manager of ["bun", "deno"]) {
  e2e(
    `a cd that fails has the exit code of ${manager}'s shell`,
    workspaceOf(manager, { main: "cd absent && record" }),
    async (project) => {
      await prepare(project, manager);
      assert.equal((await sameScript(project, manager, ["main"])).code, 1);
    },
    BINARY_ONLY,
  );
}
