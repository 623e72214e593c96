// A task's steps may all return, and its run still not be whole.
import { e2e } from "../support/e2e.js";
import { isStale } from "../support/freshness.js";
import { fails, ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const FILES = {
  ...taskFile(({ stop }) => ({
    broken: { inputs: ["input"], task: "exit 3" },
    halted: { inputs: ["input"], task: stop() },
  })),
  input: "",
};

e2e("a failure that stops nothing is not recorded", FILES, async (project) => {
  await fails(project, "--soe no broken", 3);
  await fails(project, "--soe no broken", 3);
}, ONE_RUNTIME);

e2e("a task whose last step stops the run is not recorded", FILES, async (project) => {
  await succeeds(project, "halted");
  await isStale(project, "halted", "no record");
}, ONE_RUNTIME);
