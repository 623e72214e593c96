import { assert, e2e, isAlive } from "../support/e2e.js";

const service = (name) => ({ task: `echo $$ > ${name}.pid; echo up; exec sleep 1000`, ready: { log: "up" } });
const STACK = {
  "package.json": {
    xrun: {
      tasks: {
        api: service("api"),
        db: service("db"),
        stack: { needs: ["api", "db"] },
        first: { needs: ["stack"], task: "kill -0 $(cat api.pid db.pid) && cat api.pid >> seen" },
        second: { needs: ["stack"], task: "kill -0 $(cat api.pid db.pid) && cat api.pid >> seen" },
        later: "! kill -0 $(cat api.pid) 2>/dev/null",
        probe: { needs: ["api", "db"], task: "echo probed" },
      },
    },
  },
};

e2e("a task that is only needs passes its services on to the tasks that need it", STACK, async (project) => {
  const { code, stderr } = await project.run("-s first second later");
  assert.equal(code, 0, stderr);
  assert.deepEqual(project.lines("seen"), [...project.lines("api.pid"), ...project.lines("api.pid")]);
}, { runtimes: ["binary"] });

e2e("named, it keeps them up", STACK, async (project) => {
  const running = project.start("--output json stack probe");
  await running.waitFor(/"type":"end".*"kind":"task","name":"probe"/);
  const pids = ["api.pid", "db.pid"].map((file) => Number(project.read(file)));
  assert.deepEqual(pids.map(isAlive), [true, true]);
  running.kill("SIGTERM");
  assert.equal((await running.ended()).signal, "SIGTERM");
  assert.deepEqual(pids.map(isAlive), [false, false]);
}, { runtimes: ["binary"] });

e2e("in a series or a dep, a service stays up for what follows, and no longer", {
  "package.json": {
    xrun: {
      tasks: {
        api: { ...service("api"), timeout: "1h" },
        inSeries: ["api", "~$kill -0 $(cat api.pid) && echo series >> seen"],
        asDep: { dep: ["api"], task: "kill -0 $(cat api.pid) && echo dep >> seen" },
        gone: "! kill -0 $(cat api.pid) 2>/dev/null",
        probe: "echo probed",
      },
    },
  },
}, async (project) => {
  for (const name of ["inSeries", "asDep"]) assert.equal((await project.run(name)).code, 0);
  assert.deepEqual(project.lines("seen"), ["series", "dep"]);
  assert.equal((await project.run("-s asDep gone")).code, 0);

  const named = project.start("--output json -s api probe");
  await named.waitFor(/"type":"end".*"kind":"task","name":"probe"/);
  assert.equal(isAlive(Number(project.read("api.pid"))), true);
  named.kill("SIGTERM");
  assert.equal((await named.ended()).signal, "SIGTERM");
}, { runtimes: ["binary"] });
