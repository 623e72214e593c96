import { e2e } from "../support/e2e.js";
import { ONE_RUNTIME, prints } from "../support/tasks.js";

e2e("--script-shell portable holds for the commands of a task file too", {
  "xrun-tasks.js":
    `exports.all = ["~$echo src/**/*.js", async ({ $ }) => void await $\`echo \${"it's *"} src/**/d.js\`];`,
  "src/a.js": "",
  "src/b/c/d.js": "",
}, async (project) => {
  await prints(project, "--script-shell portable all", ["src/a.js src/b/c/d.js", "it's * src/b/c/d.js"]);
}, { ...ONE_RUNTIME, windows: true });
