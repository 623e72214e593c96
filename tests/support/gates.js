// Named pipes that let a test decide when a command goes on. The command waits with `read _ < name`.
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { until } from "./e2e.js";
import { WINDOWS } from "./runtimes.js";

export async function makeGates(project, ...names) {
  // The `read` of the tools for Windows waits for the file that it is told of, and takes that away.
  if (WINDOWS) project.write(Object.fromEntries(names.map((name) => [name, `gate ${project.path(name)}.open`])));
  else await project.exec(["mkfifo", ...names]);
}

/** Waits until a command stands at the gate, and lets it pass. */
export function openGate(project, name) {
  if (WINDOWS) {
    project.write({ [`${name}.open`]: "\n" });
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
