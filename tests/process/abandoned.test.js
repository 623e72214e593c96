import { assert, e2e } from "../support/e2e.js";

const TASKS = {
  "xrun-tasks.js": `
    exports.endless = () => new Promise(() => setInterval(() => {}, 1000));
    exports.tolerated = { task: exports.endless, timeout: 1, ignoreError: true };
    exports.leaves = () => {
      console.log("x".repeat(5000));
      console.log("last words");
      process.exit(7);
    };`,
};

e2e("a function that was given up does not keep a successful run alive", TASKS, async (project) => {
  assert.equal((await project.run("tolerated")).code, 0);
});

e2e("what a labelled function printed before process.exit still arrives", TASKS, async (project) => {
  const { code, lines } = await project.run("leaves endless");
  assert.deepEqual([code, lines.length, lines.includes("[leaves] last words")], [7, 2, true]);
});

e2e("held output and unfinished lines arrive too", {
  "xrun-tasks.js": 'exports.leaves = () => { process.stdout.write("why\\nbecause"); process.exit(2); };',
}, async (project) => {
  for (const mode of ["group", "prefix"]) {
    const { code, lines } = await project.run(`--output ${mode} leaves`);
    assert.deepEqual([code, lines], [2, ["[leaves] why", "[leaves] because"]]);
  }
}, { runtimes: ["binary"] });

e2e("a context that outlives its function still runs tasks, and their failure counts", {
  "xrun-tasks.js":
    'exports.bad = "echo ran; exit 3"; exports.late = (ctx) => void setTimeout(() => ctx.run("bad"), 1);',
}, async (project) => {
  const { code, lines } = await project.run("late");
  assert.deepEqual([code === 0, lines], [false, ["ran"]]);
});
