import { assert, e2e, scripts } from "../support/e2e.js";
import { BINARY_ONLY, SAY, toWords } from "../support/peers.js";

const FILES = { ...scripts({ a: "./say", "n:1": "./say", "n:2": "./say", "n:3": "./say", bad: "exit 3" }), say: SAY };

e2e("each name opens its own front door", FILES, async (project) => {
  const expected = {
    "run-s -l a n:{1,2}": "[a  ] a\n[n:1] n:1\n[n:2] n:2\n",
    "run-p -l a": "[a] a\n",
    "npm-run-all -l a -p n:3": "[a] a\n[n:3] n:3\n",
    "concurrently npm:a": "[a] a\n[a] npm run a exited with code 0\n",
    "conc -p time -t G npm:a": "[AD] a\n[AD] npm run a exited with code 0\n",
  };
  for (const [line, stdout] of Object.entries(expected)) {
    const [as, ...args] = toWords(line);
    const ended = await project.run(args, { as });
    assert.deepEqual([ended.code, ended.stdout, ended.stderr], [0, stdout, ""], line);
  }
});

e2e("help and version need no project", {}, async (project) => {
  for (const [as, flag] of [["npm-run-all", "--aggregate-output"], ["concurrently", "--kill-others-on-fail"]]) {
    for (const args of ["", "--help"]) {
      const { code, stdout } = await project.run(args, { as });
      assert.deepEqual([code, stdout.startsWith(`Usage: ${as} `), stdout.includes(flag)], [0, true, true]);
    }
    assert.match((await project.run("-v", { as })).stdout, /^v?\d+\.\d+\.\d+\n$/);
  }
}, BINARY_ONLY);

e2e("a mistake is one line, and nothing runs", FILES, async (project) => {
  const expected = {
    "run-s a baad": 'ERROR: Task not found: "baad". Did you mean "bad"?',
    "run-s --silent a absent": 'ERROR: Task not found: "absent"',
    "run-p --print-labels a": 'ERROR: Invalid Option: --print-labels. Did you mean "--print-label"?',
    "conc --kill-other npm:a": 'conc: Unknown option --kill-other. Did you mean "--kill-others"?',
    "conc -s frist npm:a":
      'conc: The option --success takes all, first, last, command-NAME or !command-NAME, not "frist".',
    "conc --kill-signal SIGNOPE npm:a": 'conc: The option --kill-signal takes a signal such as SIGTERM, not "SIGNOPE".',
    "conc -m many npm:a": 'conc: The option --max-processes takes a whole number from 0 up, not "many".',
    "conc npm:a ''": "conc: A command is empty.",
    "conc npm:*(![)": 'conc: The exclusion in "*(![)" is not a valid regular expression.',
  };
  for (const [line, message] of Object.entries(expected)) {
    const [as, ...args] = toWords(line);
    const { code, stdout, stderr } = await project.run(args, { as });
    assert.deepEqual({ code, stdout, stderr }, { code: 1, stdout: "", stderr: `${message}\n` }, line);
  }
}, BINARY_ONLY);

e2e("lines that the real tools mangle are taken as they were meant", FILES, async (project) => {
  const expected = [
    [["run-s", "n:{1..2}", "n:*(![12])"], "n:1\nn:2\nn:3\n"],
    [["run-s", "a -- $HOME C:\\dir #1"], "a <$HOME> <C:\\dir> <#1>\n"],
    [["run-p", "--max-parallel=1", "n:*"], "n:1\nn:2\nn:3\n"],
    [["conc", "-rm1", "echo before && npm run -s a && echo after"], "before\na\nafter\n"],
    [["conc", "-rm1", "echo before && npm run n:*(![12]) && echo after"], "before\nn:3\nafter\n"],
    [["conc", "-r", '"./say" "x"'], " <x>\n"],
    [["conc", "-rP", './say "in {1} quotes"', "--", "a 'b' $c"], " <in a 'b' $c quotes>\n"],
    [["conc", "-s", "command-x", "--timings", "npm:nothing:*"], ""],
    [["conc", "-p", "none", "echo …"], "…\necho … exited with code 0\n"],
  ];
  for (const [[as, ...args], stdout] of expected) {
    const ended = await project.run(args, { as });
    assert.deepEqual([ended.code, ended.stdout], [0, stdout], args.join(" "));
  }
}, BINARY_ONLY);

e2e("scripts are found from a folder below, and run in the package's", {
  ...scripts({ where: "echo $PWD $INIT_CWD" }),
  "deep/.keep": "",
}, async (project) => {
  const { lines } = await project.run("where", { as: "run-s", cwd: "deep" });
  assert.deepEqual(lines, [`${project.root} ${project.path("deep")}`]);
}, BINARY_ONLY);

e2e("a missing script is told under its label, even where the run succeeds", FILES, async (project) => {
  const { code, lines } = await project.run("-m 1 -s last npm:baad true", { as: "concurrently" });
  assert.equal(code, 0);
  assert.deepEqual(lines, [
    '[baad] There is no script "baad" in package.json. Did you mean "bad"?',
    "[baad] npm run baad exited with code 1",
    "[1] true exited with code 0",
  ]);
}, BINARY_ONLY);

e2e("--no-color beats FORCE_COLOR in labels", FILES, async (project) => {
  const env = { FORCE_COLOR: "1" };
  assert.equal((await project.run("-l a", { as: "run-s", env })).stdout, "\x1b[36m[a]\x1b[39m a\n");
  assert.equal((await project.run("-l --no-color a", { as: "run-s", env })).stdout, "[a] a\n");
  const { stdout } = await project.run("--no-color -c red true", { as: "conc", env });
  assert.equal(stdout, "[0] true exited with code 0\n");
}, BINARY_ONLY);

e2e("node: is short for node --run", { ...FILES, "bin/node": '#!/bin/sh\necho "$@"\n' }, async (project) => {
  const { lines } = await project.run("-m 1% node:n:*(![12])", { as: "conc", env: { PATH: project.path("bin") } });
  assert.deepEqual(lines, ["[3] --run n:3", "[3] node --run n:3 exited with code 0"]);
}, BINARY_ONLY);
