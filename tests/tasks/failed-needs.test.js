import { assert, e2e, scripts } from "../support/e2e.js";

e2e(
  "a retry runs again the need that failed within it, and not the one that succeeded",
  scripts({}, {
    xrun: {
      tasks: {
        steady: "echo steady >> log",
        flaky: { needs: ["steady"], task: "echo flaky >> log; test -e tried || ! touch tried" },
        inner: { needs: ["flaky"], task: "echo inner >> log" },
        outer: { retry: 2, task: ["inner"] },
      },
    },
  }),
  async (project) => {
    assert.equal((await project.run("outer")).code, 0);
    assert.deepEqual(project.lines("log"), ["steady", "flaky", "flaky", "inner"]);
    assert.match((await project.run("!steady")).stderr, /"!steady" only takes tasks away/);
  },
  { runtimes: ["binary"] },
);

e2e(
  "a failed need is cleaned up after, and a hook of one word may be a task",
  scripts({}, {
    xrun: {
      tasks: {
        bad: "exit 5",
        report: "echo reported $WHO",
        deploy: {
          needs: ["bad"],
          env: { WHO: "deploy" },
          task: "echo deployed",
          onError: "report",
          finally: "echo end",
        },
        plain: { before: "pwd", task: "echo plain" },
      },
    },
  }),
  async (project) => {
    const { code, lines } = await project.run("deploy");
    assert.deepEqual([code, lines], [5, ["reported deploy", "end"]]);
    assert.deepEqual((await project.run("plain")).lines, [project.root, "plain"]);
  },
  { runtimes: ["binary"] },
);
