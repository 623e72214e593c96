import { assert, e2e } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

e2e("each source of variables beats the ones before it", {
  ...taskFile(({ configure }) => {
    const set = (names, value) => Object.fromEntries([...names].map((name) => [name, value]));
    configure({ env: set("BCDEFGHI", "configure"), envGroups: { one: set("GHI", "one"), two: set("HI", "two") } });
    const show = () => console.log([..."ABCDEFGHI"].map((name) => process.env[name]).join(" "));
    const task = ["~$echo $A $B $C $D $E $F $G $H $I", show];
    return { show: { task, envFile: ["a.env", "b.env"], envGroups: ["one", "two"], env: { I: "env" } } };
  }),
  "line.env": "C=env-file\nD=env-file\nE=env-file\n",
  "a.env": "E=a\nF=a\n",
  "b.env": "F=b\nG=b\n",
}, async (project) => {
  const line = "ambient configure env-file flag a b one two env";
  const env = { A: "ambient", B: "ambient" };
  await prints(project, "--env D=flag --env E=flag --env-file line.env show", [line, line], { env });
}, ONE_RUNTIME);

e2e("no file of variables is loaded unless it is asked for", {
  ...taskFile(() => ({ show: ["~$echo [$SECRET]", () => console.log(process.env.SECRET)] })),
  ".env": "SECRET=1\n",
  ".env.local": "SECRET=2\n",
  ".env.development": "SECRET=3\n",
}, (project) => prints(project, "show", ["[]", "undefined"]));

e2e(
  "one task's variables and folder never reach a task beside it or after it",
  {
    ...taskFile(() => {
      let arrive;
      const arrived = [];
      const both = new Promise((resolve) => arrive = () => arrived.push(1) === 2 && resolve());
      const task = async ({ env, cwd, $ }) => {
        process.env.WHO += "!";
        arrive();
        await both;
        const { stdout } = await $({ quiet: true })`echo $WHO $(basename $PWD)`;
        // Deno's child_process needs to be given the variables.
        const given = "Deno" in globalThis ? { env: { ...process.env } } : {};
        const child = require("node:child_process").execSync("echo $WHO", { encoding: "utf8", ...given }).trim();
        console.log(env.WHO, process.env.WHO, child, stdout, require("node:path").basename(cwd));
      };
      return {
        a: { env: { WHO: "a" }, cwd: "one", task },
        b: { env: { WHO: "b" }, cwd: "two", task },
        later: [() => console.log(`later ${process.env.WHO}`), "~$echo later $(basename $PWD) $WHO"],
      };
    }),
    "one/.keep": "",
    "two/.keep": "",
  },
  async (project) => {
    const lines = await succeeds(project, "-q -s [a,b] later");
    assert.deepEqual(lines.sort(), ["a a! a! a! one one", "b b! b! b! two two", "later project", "later undefined"]);
  },
);

const FILES = {
  ...taskFile(({ env }) => ({
    show: 'echo "${WHO-unset} $(basename $PWD)"',
    outer: { env: { WHO: "outer" }, cwd: "sub", needs: ["show"], task: ["show", "inner"], after: ["show"] },
    inner: { env: { WHO: "inner" }, cwd: "other", task: ["show"] },
    removes: { env: { WHO: null }, task: ["show"] },
    sets: [env({ WHO: "step" })],
    dev: { envGroups: "node:dev", task: "echo $NODE_ENV" },
    prod: { envGroups: ["node:dev", "node:prod"], task: "echo $NODE_ENV" },
    noGroup: { envGroups: "node:prd", task: "true" },
    noFile: { envFile: "absent.env", task: "echo ran" },
    noFolder: { cwd: "absent", task: "echo ran" },
    writes: "echo WHO=written > made.env",
    reads: { needs: ["writes"], envFile: "made.env", task: ["show"] },
    values: { envFile: "values.env", task: ({ env }) => console.log(JSON.stringify([env.A, env.B, env.C, env.D])) },
    left: { env: { WHO: "left" }, task: "echo > gate" },
    right: "read _ < gate; echo ${WHO-unset}",
  })),
  "sub/.keep": "",
  "other/.keep": "",
  "values.env": "# note\r\nexport A=one two # note\r\nB=\"x\\ny\"\r\nC='$A#'\r\nD=\r\n",
  "broken.env": "TOKEN=hunter2\nhunter2 again\n",
};

e2e("cwd and env hold for all that a task calls, but not for what it needs", FILES, async (project) => {
  await prints(project, "outer", ["unset project", "outer sub", "inner other", "outer sub"], { cwd: "sub" });
  await makeGates(project, "gate");
  await prints(project, "left right", ["unset"]);
}, ONE_RUNTIME);

e2e("null removes a variable, and an env() step lasts for the run", FILES, async (project) => {
  await prints(project, "-s removes show sets show", ["unset project", "me project", "step project"], {
    env: { WHO: "me" },
  });
}, ONE_RUNTIME);

e2e("the groups node:dev and node:prod are built in", FILES, async (project) => {
  await prints(project, "-s dev prod", ["development", "production"]);
}, ONE_RUNTIME);

e2e("an env file is read when its task starts, as it is written", FILES, async (project) => {
  await prints(project, "-s reads values", ["written project", JSON.stringify(["one two", "x\ny", "$A#", ""])]);
}, ONE_RUNTIME);

e2e("a missing group, file or folder is one clear line", FILES, async (project) => {
  assert.deepEqual(await fails(project, "-s show noGroup", 1, /"node:prd".*Did you mean "node:prod"/), []);
  assert.deepEqual(await fails(project, "noFile", 1, "The env file absent.env does not exist."), []);
  assert.deepEqual(await fails(project, "--env-file absent.env show", 1, "absent.env does not exist."), []);
  assert.deepEqual(await fails(project, "noFolder", 1, `The folder ${project.path("absent")} does not exist.`), []);
  const { stderr } = await project.run("--env-file broken.env show");
  assert.match(stderr, /broken\.env:2/);
  assert.doesNotMatch(stderr, /hunter2/);
}, ONE_RUNTIME);
