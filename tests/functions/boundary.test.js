// Inside a function task, the globals of the process are the task's own.
import { assert, e2e } from "../support/e2e.js";
import { inBothPlaces, workspaceWith } from "../support/functions.js";
import { fails, ONE_RUNTIME, prints, taskFile } from "../support/tasks.js";

const EXIT_CODES = taskFile(() => {
  const [wasSet, otherEnded] = [0, 1].map(() => {
    const gate = {};
    gate.opened = new Promise((resolve) => gate.open = resolve);
    return gate;
  });
  return {
    async early() {
      await null;
      process.exitCode = 3;
      wasSet.open();
      await otherEnded.opened;
      console.log("early sees", process.exitCode);
    },
    async other() {
      await new Promise((resolve) => setTimeout(resolve));
      await wasSet.opened;
      console.log("other sees", process.exitCode ?? 0);
    },
    afterOther: { needs: ["other"], task: () => otherEnded.open() },
    lint: () => void (process.exitCode = 4),
    deploy: { needs: ["lint"], task: () => console.log("deployed") },
    tolerated: { ignoreError: true, task: () => void (process.exitCode = 256) },
    async withdrawn() {
      process.exitCode = 1;
      await null;
      process.exitCode = 0;
    },
  };
});

e2e("process.exitCode fails the task that set it, and no other", EXIT_CODES, async (project) => {
  const { code, lines, stderr } = await project.run("-q --soe=no afterOther early");
  assert.deepEqual([code, lines], [3, ["other sees 0", "early sees 3"]], stderr);
  assert.deepEqual(stderr.match(/✗ \w+/g), ["✗ early"]);
  assert.deepEqual(await fails(project, "deploy", 4, "lint set process.exitCode to 4"), []);
  await prints(project, "--serial tolerated withdrawn", []);
}, { windows: true });

const VARIABLES = taskFile(() => {
  const { execSync, spawn } = require("node:child_process");
  const { env } = process;
  const print = "echo $OWN,$GONE";
  const { Bun, Deno } = globalThis;
  return {
    show: {
      env: { OWN: "own", GONE: null },
      async task() {
        console.log(env.OWN, require("node:util").inspect(process.env).includes("OWN: 'own'"));
        // Deno's synchronous calls add the process's variables to any that they are given.
        execSync(Deno ? "echo $OWN," : print, { stdio: "inherit" });
        if (Bun) await Bun.spawn(["sh", "-c", print], { stdout: "inherit" }).exited;
        else if (Deno) await new Deno.Command("sh", { args: ["-c", print] }).spawn().status;
        else execSync(print, { stdio: "inherit" });
        return spawn("sh", ["-c", print]);
      },
    },
  };
});

e2e("a function's processes get its task's variables, however they are started", VARIABLES, async (project) => {
  await prints(project, "show", ["own true", "own,", "own,", "own,"], { env: { GONE: "still here" } });
});

const SHARED_PIPE = taskFile(({ serial }, fs) => ({
  async touch({ exec }) {
    await exec("until [ -f started ]; do sleep 0.01; done");
    process.stdout.write("touched\n");
    fs.writeFileSync("touched", "");
  },
  flags: serial("~$touch started; until [ -f touched ]; do sleep 0.01; done; grep flags /proc/self/fdinfo/1"),
}));

e2e("process.stdout leaves a pipe blocking for the commands that share it", SHARED_PIPE, async (project) => {
  const { lines, stderr } = await project.run("-q touch flags");
  const O_NONBLOCK = 0o4000;
  assert.match(lines[1], /^flags:/, stderr);
  assert.equal(parseInt(lines[1].slice("flags:".length), 8) & O_NONBLOCK, 0);
}, { ignore: process.platform !== "linux" });

const RETURNS = workspaceWith(({ serial, stop }, fs) => ({
  mk: () => fs.promises.mkdir(`out-${process.pid}`, { recursive: true }),
  server: { task: "echo listening; exec sleep 300", ready: { log: "listening" } },
  queue({ run }) {
    run("server");
    run("~$echo used");
    return serial("~$echo returned", stop());
  },
}));

e2e("what a function returns or queues runs as if it were written there", RETURNS, async (project) => {
  await inBothPlaces(async (args) => {
    await fails(project, args("mk"), 1, /not found\. The function returned the text "[^"]*out-\d+"/);
    await prints(project, args("queue"), ["listening", "used", "returned"]);
  });
}, ONE_RUNTIME);

e2e(
  "structuredClone copies the task's variables",
  taskFile(() => ({
    copies: {
      env: { OWN: "mine" },
      task: () => console.log(structuredClone(process.env).OWN, structuredClone([1])[0]),
    },
  })),
  (project) => prints(project, "copies", ["mine 1"]),
);
