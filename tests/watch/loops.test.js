// Under a task that never ends: a person's saves all count, and the task's own loop is stopped aloud.
import { assert, e2e, scripts } from "../support/e2e.js";
import { makeGates } from "../support/gates.js";
import { ONE_RUNTIME } from "../support/tasks.js";
import { Watching } from "../support/watch.js";

e2e("no name makes a file a task's own", {
  ...scripts({ dev: "echo $(cat src/log/index.js) >> $LOG; exec cat ../never" }),
  "src/log/index.js": "0",
}, async (project) => {
  await makeGates(project, "../never");
  const watch = new Watching(project, "--watch dev");
  await watch.upTo("0");
  for (const text of ["1", "2", "3"]) await watch.upTo(text, { "src/log/index.js": text });
  assert.doesNotMatch(watch.process.stderr, /no rerun/);
}, ONE_RUNTIME);

e2e("a server that restarts itself by a file is left running, until a person edits that file", {
  ...scripts({ dev: "echo $(cat pid) >> $LOG; echo $$ > pid; exec cat ../never" }),
  pid: "none",
}, async (project) => {
  await makeGates(project, "../never");
  const watch = new Watching(project, "--watch dev");
  await watch.process.waitFor("no rerun for pid");
  const starts = project.lines("../log").length;
  await watch.upTo("edited", { pid: "edited" });
  assert.deepEqual(project.lines("../log").slice(starts), ["edited"]);
}, ONE_RUNTIME);

e2e("a task that rewrites package.json each time comes to rest, and a later edit is read", {
  ...scripts({ bump: "echo >> package.json; echo bumped >> $LOG; sleep 0.3" }),
  ".gitignore": "package.json\n",
}, async (project) => {
  const watch = new Watching(project, "--watch bump");
  await watch.process.waitFor("no reload for package.json");
  const starts = project.lines("../log").length;
  await watch.upTo("edited", scripts({ bump: "echo edited >> $LOG" }));
  assert.deepEqual(project.lines("../log").slice(starts), ["edited"]);
}, ONE_RUNTIME);
