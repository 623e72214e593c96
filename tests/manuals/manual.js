import { cpSync } from "node:fs";
import path from "node:path";
import { e2e } from "../support/e2e.js";
import { ONE_RUNTIME } from "../support/tasks.js";

export { assert } from "../support/e2e.js";

/** A test in a copy of the project that shows xrun's spelling of what a tool does. */
export function manual(tool, name, test) {
  e2e(`in place of ${tool}: ${name}`, {}, (project) => {
    cpSync(path.join(import.meta.dirname, tool), project.root, { recursive: true });
    return test(project);
  }, ONE_RUNTIME);
}
