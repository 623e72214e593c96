// Named pipes that let a test decide when a command goes on. The command waits with `read _ < name`.
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { until } from "./e2e.js";
import { WINDOWS } from "./runtimes.js";

export async function makeGates(project, ...names) {
  // On Windows a gate is a file that names itself. `read` waits for a line there, or for a file NAME.open, which it deletes.
  if (WINDOWS) project.write(Object.fromEntries(names.map((name) => [name, `closed ${project.path(name)}`])));
  else await project.exec(["mkfifo", ...names]);
}

/** Waits until a command stands at the gate, and lets it pass. */
export function openGate(project, name) {
  if (WINDOWS) {
    project.write({ [`${name}.open`]: "" });
    return until(() => !project.exists(`${name}.open`), `a command to reach ${name}`);
  }
  return until(() => {
    try {
      const fd = openSync(project.path(name), constants.O_WRONLY | constants.O_NONBLOCK);
      writeSync(fd, "\n");
      closeSync(fd);
      return true;
    } catch (error) {
      if (error.code !== "ENXIO" && !/os error 6/.test(error.message)) throw error;
    }
  }, `a command to reach ${name}`);
}
