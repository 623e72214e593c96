import { assert, e2e } from "../support/e2e.js";
import { fails, ONE_RUNTIME, prints, succeeds, taskFile } from "../support/tasks.js";

const FILES = taskFile(({ task }) => {
  const show = ({ options, args }) => console.log(JSON.stringify([options, args]));
  return {
    early: "echo early",
    seed: task({
      desc: "Fill the database",
      alias: "s",
      needs: ["exit"],
      options: {
        rows: { type: "number", alias: "n", default: 10, desc: "How many" },
        name: { desc: "Which table" },
        dryRun: { type: "boolean", alias: "d" },
        tag: { multiple: true },
        loud: { type: "count", alias: "v" },
      },
      task: show,
    }),
    exit: "exit 0",
    inferred: task({ options: { size: { default: 1 }, cache: { default: true } }, task: show }),
    deploy: task({ options: { to: { required: true }, env: { default: "test" } }, strict: true, task: show }),
    loose: show,
    command: { options: { mode: { default: "dev" } }, task: "echo" },
    need: task({
      options: { n: { type: "number" } },
      task: ({ options, rootOptions }) => show({ options, args: rootOptions }),
    }),
    root: task({ options: { x: { default: 1 } }, needs: ["need --n 2"] }),
    wrongNeed: { needs: ["early", "need --n two"] },
  };
});

e2e("options get their declared types, defaults and names", FILES, async (project) => {
  const cases = {
    "seed": [{ rows: 10 }, []],
    "seed --rows 3 --name 007": [{ rows: 3, name: "007" }, []],
    "seed -n -3 --name=a=b": [{ rows: -3, name: "a=b" }, []],
    "seed --dry-run --tag a --tag=b": [{ dryRun: true, tag: ["a", "b"], rows: 10 }, []],
    "seed -dvvn 5 --name=": [{ dryRun: true, loud: 2, rows: 5, name: "" }, []],
    "inferred --size 2.5 --no-cache": [{ size: 2.5, cache: false }, []],
    "deploy --env prod --to eu": [{ env: "prod", to: "eu" }, []],
    "loose --a=1 --b --no-c": [{ a: "1", b: true, c: false }, []],
    "seed --dryRun=false -- one --rows=3": [{ dryRun: false, rows: 10 }, ["one", "--rows=3"]],
  };
  const lines = await succeeds(project, `-q -s ${Object.keys(cases).join(" ")}`);
  assert.deepEqual(lines.map((line) => JSON.parse(line)), Object.values(cases));
}, ONE_RUNTIME);

e2e("a flag leaves the next word to be a task, and a command gets its options as typed", FILES, async (project) => {
  await prints(project, "-s seed -d early command --mode prod", [
    '[{"dryRun":true,"rows":10},[]]',
    "early",
    "--mode prod",
  ]);
}, ONE_RUNTIME);

e2e("a need has its own options, and the named task's as rootOptions", FILES, async (project) => {
  await prints(project, "root -x 5", ['[{"n":2},{"x":5}]']);
}, ONE_RUNTIME);

e2e("wrong options are refused before anything runs", FILES, async (project) => {
  const cases = {
    "seed --rows many": 'Task "seed": The option --rows takes a number, not "many".',
    "seed --rows": 'Task "seed": The option --rows needs a value.',
    "seed --name --rows 1": 'Task "seed": The option --name needs a value.',
    "seed --dry-run=maybe": 'The option --dry-run takes true or false, not "maybe".',
    "deploy": 'Task "deploy": The option --to is required.',
    "deploy --to=eu --evn=x": 'Task "deploy": Unknown option --evn. Did you mean "--env"?',
    "deploy --to=eu --evn prod": 'Task "deploy": Unknown option --evn.',
    "loose --name x": "If it is the value of --name, write --name=x.",
    "wrongNeed": 'Task "need": The option -n takes a number, not "two".',
  };
  for (const [args, message] of Object.entries(cases)) {
    assert.deepEqual(await fails(project, `-s early ${args}`, 1, message), []);
  }
}, ONE_RUNTIME);

e2e(
  "configure() makes tasks strict, except commands and those that opt out",
  taskFile(({ configure }) => {
    configure({ strict: true });
    return { fn: () => {}, lax: { strict: false, task: () => console.log("lax") }, command: "echo" };
  }),
  async (project) => {
    await fails(project, "fn --any", 1, "Unknown option --any.");
    await prints(project, "-s lax --any command --any", ["lax", "--any"]);
  },
  ONE_RUNTIME,
);

e2e("--help TASK describes the task and its options", FILES, async (project) => {
  const text = (await succeeds(project, "--help s")).join("\n");
  assert.match(text, /^Usage: xrun seed \[options\]/);
  assert.match(text, /Fill the database\n[^]*Aliases: s\nNeeds: .*exit/);
  assert.match(text, /-n, --rows <number> +How many \(default: 10\)\n +--name <string> +Which table\n/);
  assert.match((await succeeds(project, "--help deploy")).join("\n"), /--to <string> +\(required\)/);
  await fails(project, "--help sed", 1, 'Task "sed" not found. Did you mean "seed"?');
}, ONE_RUNTIME);
