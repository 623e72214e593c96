import { e2e, scripts } from "../support/e2e.js";

e2e("saving one file again and again restarts a task that never ends, each time", {
  ...scripts({ dev: "echo serving $(cat page); exec sleep 1000" }),
  page: "0",
}, async (project) => {
  const running = project.start("--watch dev");
  for (let version = 0; version < 4; version++) {
    await running.waitFor(`serving ${version}`);
    project.write({ page: String(version + 1) });
  }
  await running.waitFor("serving 4");
}, { runtimes: ["binary"] });
