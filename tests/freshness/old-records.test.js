import fs from "node:fs";
import path from "node:path";
import { e2e } from "../support/e2e.js";
import { isFresh, isStale } from "../support/freshness.js";
import { ONE_RUNTIME } from "../support/tasks.js";
import { FILES } from "./first-release.js";

e2e("records of the first release stay fresh, but for one that cannot know what it called", FILES, async (project) => {
  project.write({ output: FILES.input });
  fs.cpSync(path.join(import.meta.dirname, "first-release"), project.path(".xrun"), { recursive: true });
  for (const name of ["steps", "inner", "withVariable", "ownScripts"]) await isFresh(project, name);
  await isStale(project, "otherScripts", "its command changed");
}, ONE_RUNTIME);
