import { createServer } from "node:http";
import { assert, e2e, isAlive } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { freePort, SERVER } from "../support/server.js";
import { fails, ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...SERVER,
  ...taskFile(() => {
    const port = process.env.PORT;
    const get = (path) =>
      new Promise((resolve, reject) =>
        require("node:http").get(
          { host: "127.0.0.1", port, path, agent: false },
          (response) => response.on("data", (body) => resolve(console.log(String(body)))),
        ).on("error", reject)
      );
    return {
      byPort: { task: "node server.cjs", ready: { port } },
      byUrl: { task: "node server.cjs", ready: { url: `http://localhost:${port}/health` } },
      portClient: { needs: ["byPort"], task: () => get("/") },
      urlClient: { needs: ["byUrl"], task: () => get("/") },
      crasher: { needs: ["byPort"], task: [() => get("/crash").catch(() => {}), "~$read _ < never"] },
      deaf: { task: "read _ < never", ready: { port, url: `http://127.0.0.1:${port}/`, timeout: 100 } },
      deafClient: { needs: ["deaf"], task: "echo ran" },
      reusing: { task: "node server.cjs", ready: { port, reuse: true } },
      reusingClient: { needs: ["reusing"], task: () => get("/") },
      mistaken: { task: "read _ < never", ready: { url: `http://127.0.0.1:${port}/`, timeout: "1s" } },
      inProcess: {
        ready: { port, host: "127.0.0.1" },
        task: ({ signal }) =>
          new Promise((resolve) =>
            require("node:http").createServer((_, response) => response.end("from a function"))
              .listen({ port, host: "127.0.0.1" }, function () {
                signal.addEventListener("abort", () => this.close(resolve));
              })
          ),
      },
      inProcessClient: { needs: ["inProcess"], task: () => get("/") },
    };
  }),
};

async function withPort(project) {
  project.env.PORT = await freePort();
}

e2e(
  "a task starts once the port is open or the URL succeeds, and then the server is stopped",
  FILES,
  async (project) => {
    await withPort(project);
    const lines = await succeeds(project, "-q -s portClient urlClient inProcessClient");
    assert.deepEqual(lines.filter((line) => line !== "listening"), [
      "health checks: 0",
      "health checks: 3",
      "from a function",
    ]);
    assert.equal(isAlive(Number(project.read("pid"))), false);
  },
);

e2e("a server that crashes stops its dependents, and its last lines are shown", FILES, async (project) => {
  await withPort(project);
  await makeGates(project, "never");
  await fails(project, "crasher", 9, /byPort exited with code 9[^]*│ out of luck/);
}, ONE_RUNTIME);

e2e("a server that is not ready in time fails its dependents, and says what is missing", FILES, async (project) => {
  await withPort(project);
  await makeGates(project, "never");
  const message = /deaf was not ready within 100ms: nothing listens on port \d+, http:\S+ does not answer/;
  assert.deepEqual(await fails(project, "deafClient", 1, message), []);
}, ONE_RUNTIME);

/** Runs the test while a server of this process answers every request with the status. */
async function besideOtherServer(project, status, test) {
  await withPort(project);
  await makeGates(project, "never");
  const other = createServer((_, response) => response.writeHead(status, { connection: "close" }).end("the other"));
  await new Promise((resolve) => other.listen(Number(project.env.PORT), "127.0.0.1", resolve));
  try {
    await test();
  } finally {
    other.close();
  }
}

e2e("a server that is there already is an error, and nothing is tested against it", FILES, async (project) => {
  await besideOtherServer(project, 200, async () => {
    assert.deepEqual(await fails(project, "portClient", 1, /something else answers on port \d+ already/), []);
    assert.deepEqual(await fails(project, "urlClient", 1, /something else answers on http:\S+ already.*reuse/), []);
    assert.equal(project.exists("pid"), false);
  });
});

e2e("with reuse, a server that is there is used and left, and otherwise one is started", FILES, async (project) => {
  await besideOtherServer(project, 200, async () => {
    assert.deepEqual(await succeeds(project, "-q -s reusingClient reusingClient"), ["the other", "the other"]);
    assert.equal(project.exists("pid"), false);
  });
  await withPort(project);
  assert.deepEqual(await succeeds(project, "-q reusingClient"), ["listening", "health checks: 0"]);
}, ONE_RUNTIME);

e2e("a URL that never succeeds is reported with its last status or error", FILES, async (project) => {
  await besideOtherServer(project, 404, () => fails(project, "mistaken", 1, "with success (last: status 404)"));
  await withPort(project);
  await fails(project, "mistaken", 1, "with success (last: ECONNREFUSED)");
}, ONE_RUNTIME);
