// More commands than the system has room for.
import { assert, e2e, scripts } from "../support/e2e.js";

function underLimit(project, files, ...args) {
  return project.exec(["sh", "-c", `ulimit -n ${files} && exec "$@"`, "sh", ...project.command(), ...args]);
}

for (const [count, files, runtimes] of [[500, 256, ["binary"]], [40, 80, ["deno", "node"]]]) {
  const names = Array.from({ length: count }, (_, index) => `job:${index}`);
  e2e(
    `${count} commands at once under ulimit -n ${files} all run`,
    scripts(Object.fromEntries(names.map((name) => [name, `echo ${name}`]))),
    async (project) => {
      const { code, lines, stderr } = await underLimit(project, files, "job:*");
      assert.equal(code, 0, stderr.slice(-2000));
      assert.deepEqual(lines.sort(), names.map((name) => `[${name}] ${name}`).sort());
    },
    { runtimes },
  );
}

e2e("a command line that is too long fails in one sentence", {
  "xrun-tasks.js": `exports.long = "echo " + "x".repeat(1_100_000);`,
}, async (project) => {
  const { code, stderr } = await project.run("--quiet long");
  assert.equal(code, 1);
  assert.match(stderr.replace(/x{100,}/g, ""), /its arguments and environment are too long/);
}, { runtimes: ["binary"] });
