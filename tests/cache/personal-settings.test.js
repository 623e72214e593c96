// A user's own settings reach the scripts, but are in no key, so that a person and CI share their entries.
import { hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { rootOf } from "../support/members.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const NPMRC = "engine-strict=true\npython=/opt/python\nomit[]=a\nomit[]=b\nnode-options=--no-warnings\n";
const cached = { cache: true, inputs: ["input"] };

function filesFor(manager) {
  const scripts = {
    inline: "xrun --workspaces build",
    piped: "xrun --workspaces build | cat",
    inlineCommand: "xrun --workspaces command",
    pipedCommand: "xrun --workspaces command | cat",
  };
  const members = {
    build: cached,
    spelled: cached,
    spelledOptions: cached,
    declared: { ...cached, inputEnv: ["NODE_OPTIONS", "npm_config_py*"] },
    assigned: { ...cached, env: { NODE_OPTIONS: "--no-warnings" } },
  };
  return {
    ...rootOf(manager, ["p/*"], { manifest: { scripts, xrun: { members } } }),
    "p/a/package.json": {
      name: "a",
      version: "1.0.0",
      xrun: { tasks: { command: { ...cached, task: "true" } } },
      scripts: {
        build: "env > ../../../seen",
        spelled: "echo $npm_config_python",
        spelledOptions: "echo $NODE_OPTIONS",
        declared: "true",
        assigned: "true",
      },
    },
    "p/a/input": "",
  };
}

/** The personal files of each manager, and a variable that they give a script. */
const PERSONAL = [
  ["npm", { "../.npmrc": NPMRC, "../global": "msvs-version=2022\n" }, "npm_config_msvs_version=2022"],
  ["pnpm10", { "../.npmrc": NPMRC, "../config/pnpm/rc": "hoist=true\n" }, "npm_config_hoist=true"],
  ["pnpm12", { "../config/pnpm/config.yaml": "nodeOptions: --no-warnings\n" }, "NODE_OPTIONS=--no-warnings"],
  ["yarn1", { "../.npmrc": NPMRC, "../.yarnrc": "lastUpdateCheck 17\n" }, "npm_config_lastupdatecheck=17"],
  ["bun", { "../.npmrc": NPMRC, "../config/.bunfig.toml": "[run]\nsilent = true\n" }, "npm_package_name=a"],
];

for (const [manager, files, variable] of PERSONAL) {
  e2e(`personal settings of ${manager} are in no key, also below another xrun`, filesFor(manager), async (project) => {
    project.install("xrun");
    project.env.XDG_CONFIG_HOME = project.path("../config");
    project.env.npm_config_globalconfig = project.path("../global");
    const ways = ["--workspaces build", "inline", "piped", "inlineCommand", "pipedCommand"];
    for (const args of ways) await succeeds(project, args);
    project.write(files);
    for (const args of ways) assert.match((await project.run(args)).stderr, /1 hit, 0 misses/, args);
    await succeeds(project, "--force --workspaces build");
    assert.ok(project.lines("../seen").includes(variable), project.read("../seen"));
  }, { ...ONE_RUNTIME, ignore: WINDOWS });
}

for (const manager of ["npm", "pnpm10", "yarn1"]) {
  e2e(
    `a project's setting for ${manager} counts, even where the user has it too`,
    filesFor(manager),
    async (project) => {
      project.write({ "../.npmrc": NPMRC });
      await succeeds(project, "a#build");
      project.write({ ".npmrc": "engine-strict=true\n" });
      await misses(project, "a#build", { "a#build": "npm_config_engine_strict" });
      project.write({ "../.npmrc": "" });
      await hits(project, "a#build");
      // In a container, the project's folder is often the home folder.
      await hits(project, "a#build", { env: { HOME: project.root } });
    },
    ONE_RUNTIME,
  );
}

e2e("a personal setting counts where a command or inputEnv names it", filesFor("npm"), async (project) => {
  const args = "-s a#spelled a#spelledOptions a#declared a#assigned";
  await succeeds(project, args);
  project.write({ "../.npmrc": "python=/opt/python\n" });
  await misses(project, args, { "a#spelled": "npm_config_python", "a#declared": "npm_config_python" });
  project.write({ "../.npmrc": "node-options=--no-warnings\n" });
  await misses(project, args, { "a#spelledOptions": "NODE_OPTIONS", "a#declared": "" });
}, ONE_RUNTIME);

e2e("personal settings are in no key where npm itself starts xrun", filesFor("npm"), async (project) => {
  project.install("xrun");
  const npmRun = async () => (await project.exec(["npm", "run", "inline"])).stderr;
  assert.match(await npmRun(), /0 hits, 1 miss/);
  project.write({ "../.npmrc": "engine-strict=true\nnode-options=--no-warnings\n" });
  assert.match(await npmRun(), /1 hit, 0 misses/);
}, ONE_RUNTIME);
