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
