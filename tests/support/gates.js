// Named pipes that let a test decide when a command goes on. The command waits with `read _ < name`.
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { until } from "./e2e.js";
import { WINDOWS } from "./runtimes.js";
import { gateAt, makeGate, send } from "./windows/tools/gates.js";

export async function makeGates(project, ...names) {
  if (WINDOWS) names.forEach((name) => makeGate(project.path(name), project.scratch));
  else await project.exec(["mkfifo", ...names]);
}

/** Waits until a command stands at the gate, and lets it pass. */
export function openGate(project, name) {
  if (WINDOWS) {
    let isTaken = false;
    send(gateAt(project.path(name)), "\n").then(() => isTaken = true);
    return until(() => isTaken, `a command to reach ${name}`);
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
