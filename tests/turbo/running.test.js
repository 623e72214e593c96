// What scripts see and what is cached under `xrun --turbo`, beside the real turbo.
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { assert, e2e } from "../support/e2e.js";
import { git } from "../support/members.js";
import { BINARY_ONLY, makeGates } from "../support/peers.js";
import { WINE } from "../support/runtimes.js";
import { packageWith, ROOT_FIELDS, turbo } from "../support/turbo.js";

/** turbo starts a manager for each script. This one runs the script `record`, without npm's half second. */
function useQuickManager(project, script) {
  project.write({
    "../bin/npm": '#!/bin/sh\nscript=$2; shift 2; [ "$1" = -- ] && shift\nexec record "$script" "$@"\n',
  });
  project.write({ "../bin/record": `#!/bin/sh\n${script}\n` });
  project.env.PATH = project.path("../bin") + path.delimiter + project.env.PATH;
}

function recorded(name, scripts, more) {
  return {
    ...packageWith(name, "", more),
    scripts: Object.fromEntries(scripts.map((each) => [each, `record ${each}`])),
  };
}

/** The lines that each tool's scripts add to the log. */
async function both(project, args, options) {
  const logs = [];
  for (const run of [() => turbo(project, args, options), () => project.run(["--turbo", ...args], options)]) {
    const { code, stdout, stderr } = await run();
    assert.equal(code, 0, stdout + stderr);
    logs.push(project.lines("../log").sort());
    fs.rmSync(project.path("../log"), { force: true });
  }
  return logs;
}

const FRAMEWORKS = [
  ...["astro", "blitz", "react-scripts", "expo", "gatsby", "next vite", "nitropack", "nuxt", "@redwoodjs/core"],
  ...[
    "@remix-run/react",
    "@sanity/cli",
    "solid-js solid-start",
    "solid-start",
    "@sveltejs/kit",
    "vite",
    "@vue/cli-service",
  ],
];
const VARIABLES = [
  ...["OWN_1", "OWN_2", "GLOBAL_1", "GLOBAL_2", "PASSED_1", "PASSED_2", "SHARED_1", "SHARED_2", "SECRET", "NODE_ENV"],
  ...["VITE_1", "VITE_2", "VITE_3", "PUBLIC_1", "NEXT_PUBLIC_1", "REACT_APP_1", "EXPO_PUBLIC_1", "GATSBY_1", "NITRO_1"],
  ...[
    "NUXT_1",
    "RENDER",
    "REDWOOD_ENV_1",
    "REMIX_1",
    "SANITY_STUDIO_1",
    "VUE_APP_1",
    "LAUNCH_EDITOR",
    "TZ",
    "LANG",
    "USER",
  ],
  ...[
    "LC_X",
    "EDITOR",
    "GITHUB_X",
    "DOCKER_X",
    "XDG_DATA_X",
    "XDG_CACHE_X",
    "TURBO_X",
    "COREPACK_X",
    "NIX_X",
    "npm_config_x",
  ],
];

e2e("a script sees the variables that it sees under turbo", {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  ...Object.fromEntries(FRAMEWORKS.map((names, index) => [
    `p/f${index}/package.json`,
    recorded(`f${index}`, ["show"], {
      devDependencies: Object.fromEntries(names.split(" ").map((name) => [name, "1"])),
    }),
  ])),
}, async (project) => {
  useQuickManager(project, `env | grep =marked$ | sed "s|^|$PWD |" >> "${project.path("../log")}"`);
  const env = Object.fromEntries(VARIABLES.map((name) => [name, "marked"]));
  const show = {
    cache: false,
    env: ["!OWN_2", "OWN_*", "!GLOBAL_2", "!VITE_2", "!USER"],
    passThroughEnv: ["PASSED_*", "!PASSED_2", "!SHARED_2", "!LANG"],
  };
  const strict = {
    globalEnv: ["GLOBAL_*", "!OWN_1", "!VITE_3"],
    globalPassThroughEnv: ["SHARED_*", "!PASSED_1", "!TZ"],
  };
  for (const [top, filter, seesSecret] of [[strict, "*", false], [{ envMode: "loose" }, "f0", true]]) {
    project.write({ "turbo.json": { ...top, tasks: { show } } });
    const [real, ours] = await both(project, ["show", `--filter=${filter}`], { env });
    assert.deepEqual(ours, real);
    assert.ok(ours.some((line) => line.includes("OWN_1=")));
    assert.equal(ours.some((line) => line.includes("SECRET=")), seesSecret);
  }
}, BINARY_ONLY);

e2e("the same changes make the same tasks run again, and a hit restores the outputs", {
  "package.json": recorded("root", ["gen"], { ...ROOT_FIELDS, devDependencies: { config: "*" } }),
  "turbo.json": {
    globalDependencies: ["global.txt"],
    globalEnv: ["GLOBAL"],
    tasks: {
      "//#gen": { inputs: ["schema.txt"] },
      "build": {
        dependsOn: ["^build"],
        inputs: ["!*.md", "$TURBO_DEFAULT$", ".env", "$TURBO_ROOT$/base.txt"],
        outputs: ["!dist/skipped", "dist/**"],
        env: ["API_*"],
        passThroughEnv: ["PASSED"],
      },
      "prepare": { cache: false },
      "test": { dependsOn: ["prepare"], inputs: ["test/**"] },
    },
  },
  ".gitignore": "dist\n.env\n.turbo\nignored.txt\n",
  "p/config/package.json": recorded("config", []),
  "p/lib/package.json": recorded("lib", ["build", "test", "prepare"]),
  "p/lib/turbo.json": { extends: ["//"], tasks: { prepare: { inputs: ["fixture.txt"] } } },
  "p/mid/package.json": recorded("mid", [], { dependencies: { lib: "*" } }),
  "p/app/package.json": recorded("app", ["build"], { dependencies: { mid: "*", vite: "1" } }),
}, async (project) => {
  useQuickManager(
    project,
    `echo "\${PWD##*/} $*" >> "${project.path("../log")}"
    if [ $1 = build ]; then mkdir -p dist; echo made > dist/out; echo made > dist/skipped; fi`,
  );
  await git(project, "init -q");
  const env = {};
  const EVERY = "app build, lib build, lib test, project gen";
  for (
    const [change, expected] of [
      ["first.txt", EVERY],
      ["p/lib/README.md p/lib/ignored.txt unrelated.txt PASSED=1 SECRET=1", ""],
      ["p/mid/index.js", "app build"],
      ["p/app/.env", "app build"],
      ["p/lib/test/a.js schema.txt", "app build, lib build, lib test, project gen"],
      ["base.txt", "app build, lib build"],
      ["API_URL=1", "app build, lib build"],
      ["VITE_MODE=1", "app build"],
      ["GLOBAL=1", EVERY],
      ["global.txt", EVERY],
      ["p/config/rules.js", EVERY],
    ].slice(0, WINE ? 4 : undefined)
  ) {
    for (const each of change.split(" ")) {
      if (each.includes("=")) env[each.split("=")[0]] = "1";
      else project.write({ [each]: "changed" });
    }
    const [real, ours] = await both(project, ["build", "test", "gen"], { env });
    assert.deepEqual(ours, real, change);
    assert.equal(ours.filter((line) => line !== "lib prepare").join(", "), expected, change);
  }
  fs.rmSync(project.path("p/app/dist"), { recursive: true });
  assert.equal((await project.run("--turbo build", { env })).code, 0);
  assert.deepEqual([project.lines("../log"), fs.readdirSync(project.path("p/app/dist"))], [[], ["out"]]);

  const [real, ours] = await both(project, ["build", "--filter=app", "--", "a b"], { env });
  assert.deepEqual([ours, real], Array(2).fill(["app build a b", "lib build a b"]));
  const [, withNeed] = await both(project, ["lib#test", "--", "x"], { env });
  assert.deepEqual(withNeed, ["lib prepare", "lib test x"]);
}, BINARY_ONLY);

e2e("outputLogs says what a run, a hit and a failure show", {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  "p/a/package.json": packageWith(
    "a",
    "full hash-only new-only errors-only none",
    {},
    "echo $npm_lifecycle_event; exit ${CODE:-0}",
  ),
}, async (project) => {
  const modes = Object.keys(JSON.parse(project.read("p/a/package.json")).scripts);
  const tasks = Object.fromEntries(modes.map((outputLogs) => [outputLogs, { outputLogs, env: ["CODE"] }]));
  project.write({ "turbo.json": { tasks } });
  const shown = async (env) => {
    const { code, lines } = await project.run(["--turbo", "--soe=no", ...modes], { env });
    return [code, ...lines.sort()];
  };
  assert.deepEqual(await shown(), [0, "[a#full] full", "[a#new-only] new-only"]);
  assert.deepEqual(await shown(), [0, "[a#full] full"]);
  assert.deepEqual(await shown({ CODE: "3" }), [
    3,
    "[a#errors-only] errors-only",
    "[a#full] full",
    "[a#new-only] new-only",
  ]);
}, BINARY_ONLY);

e2e("persistent tasks take no job, `with` starts its task beside, and a called script has no needs", {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  "turbo.json": {
    concurrency: "1",
    tasks: {
      dev: { persistent: true },
      "web#dev": { persistent: true, with: ["api#dev"] },
      inner: { dependsOn: ["never"] },
      never: {},
    },
  },
  "p/api/package.json": packageWith("api", "dev", {}, "echo up > ../../gate"),
  "p/web/package.json": {
    name: "web",
    scripts: { dev: "npm run -s inner && echo $INIT_CWD", inner: "cat ../../gate", never: "exit 9" },
  },
}, async (project) => {
  makeGates(project, "gate");
  const { code, lines, stderr } = await project.run("--turbo run dev --filter web");
  assert.deepEqual([code, lines], [0, ["[web#dev] up", `[web#dev] ${project.path("p/web")}`]], stderr);
}, BINARY_ONLY);

e2e("a restore never removes the files of a task that runs beside it", {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  ".gitignore": "dist\n",
  "p/lib/package.json": {
    name: "lib",
    scripts: { js: "mkdir -p dist/esm; : > dist/esm/a.js", types: "mkdir -p dist/esm; : > dist/esm/a.d.ts" },
  },
}, async (project) => {
  for (
    const [js, types, isCached] of [
      [{ outputs: ["dist/**"] }, { outputs: ["dist/**"] }, false],
      [{ outputs: ["dist/esm"] }, { outputs: ["dist/**/*.d.ts"] }, false],
      [{ outputs: ["dist/**", "!**/*.d.ts"] }, { outputs: ["dist/**/*.d.ts", "*.tsbuildinfo"] }, true],
      [{ outputs: ["dist/**"] }, { outputs: ["dist/**"], dependsOn: ["js"] }, true],
    ]
  ) {
    project.write({ "turbo.json": { tasks: { js, types } } });
    fs.rmSync(project.path("p/lib/dist"), { recursive: true, force: true });
    await project.run("--turbo --jobs=1 js types");
    const { code, stderr } = await project.run("--turbo --jobs=1 types js");
    assert.deepEqual([code, fs.readdirSync(project.path("p/lib/dist/esm")).sort()], [0, ["a.d.ts", "a.js"]]);
    assert.match(stderr, isCached ? /2 hits/ : /lib#types and lib#js share outputs/);
  }
}, BINARY_ONLY);

e2e("remoteCache can turn the remote cache off, and shards cover the tasks once", {
  "package.json": packageWith("root", "", ROOT_FIELDS),
  ...Object.fromEntries(
    ["a", "b", "c"].map((name) => [`p/${name}/package.json`, packageWith(name, "test", {}, `echo ${name}`)]),
  ),
}, async (project) => {
  let requests = 0;
  const server = createServer((request, response) => {
    requests++;
    request.resume().on("end", () => response.writeHead(request.method === "PUT" ? 200 : 404).end());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    const env = { TURBO_API: `http://127.0.0.1:${server.address().port}`, TURBO_TOKEN: "demo", TURBO_TEAM: "demo" };
    const printed = [];
    for (const [index, remoteCache] of [{ enabled: false }, { signature: true }, {}].entries()) {
      project.write({ "turbo.json": { remoteCache, tasks: { test: {} } } });
      const { lines, stderr } = await project.run(`--turbo test --shard ${index + 1}/3`, { env });
      printed.push(...lines);
      assert.deepEqual([requests > 0, stderr.includes("asks for signatures")], [index === 2, index === 1], stderr);
    }
    assert.deepEqual(printed, ["a", "b", "c"]);
  } finally {
    server.close();
  }
}, BINARY_ONLY);
