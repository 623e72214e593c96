import { makeGates } from "../support/gates.js";
import { fails, prints, succeeds } from "../support/tasks.js";
import { assert, manual } from "./manual.js";

const SOURCES = {
  "node_modules/.bin/shrink": '#!/bin/sh\ntr -d " " < "$1" > "$2"; echo shrink\n',
  "src/app.js": "1 + 1",
  "src/page.txt": "one",
};

manual("faqtor", "functions, arguments, descriptions and a series that fails", async (project) => {
  assert.deepEqual((await succeeds(project, "plain greet -- Ada")).sort(), [
    "[greeting] Good day, Ada",
    "[plain] a function",
  ]);
  assert.deepEqual(await fails(project, "-q stops", 2), ["a function"]);
});

manual("faqtor", "steps that run only when their files call for it", async (project) => {
  project.write(SOURCES);
  await prints(project, "build", ["shrink", "page"]);
  assert.equal(project.read("dist/app.js"), "1+1");
  await prints(project, "build", []);
  project.write({ "src/page.txt": "two" });
  await prints(project, "build", ["page"]);
  await prints(project, "-s clean build", ["shrink", "page"]);
});

manual("faqtor", "a server beside a watch that rebuilds", async (project) => {
  project.write(SOURCES);
  await makeGates(project, "never");
  const run = project.start("-q serve");
  await Promise.all([run.waitFor("serving"), run.waitFor("reload <p>one")]);
  project.write({ "src/page.txt": "two" });
  await run.waitFor("reload <p>two");
  run.kill("SIGTERM");
  const { lines } = await run.ended();
  assert.deepEqual(lines.toSpliced(lines.indexOf("serving"), 1), [
    "shrink",
    "page",
    "reload <p>one</p>",
    "page",
    "reload <p>two</p>",
  ]);
});

manual("faqtor", "a task file in a build folder", async (project) => {
  project.write({
    "package.json": { xrun: { require: "./build/tasks.js" } },
    "build/tasks.js": 'exports.where = "basename $PWD";',
  });
  await prints(project, "where", ["project"]);
});
