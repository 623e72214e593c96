// For tests that hold a task file to the same results as the run's own and as a workspace member's.
import { taskFile } from "./tasks.js";

/** The arguments that run tasks of the member `a` in xrun's process and, beside another member, in one of its own. */
export const PLACES = {
  own: ["--cwd", "packages/a", "--if-present"],
  member: ["--workspace", "a", "--workspace", "idle", "--if-present"],
};

/** A workspace in which each of these members has the task file that `define` makes. */
export function workspaceWith(define, names = ["a"], withIdle = true) {
  const files = { "package.json": { name: "root", workspaces: ["packages/*"] } };
  if (withIdle) files["packages/idle/package.json"] = { name: "idle" };
  for (const name of names) {
    files[`packages/${name}/package.json`] = { name, version: "1.0.0" };
    files[`packages/${name}/xrun-tasks.js`] = taskFile(define)["xrun-tasks.js"];
  }
  return files;
}

/** Runs the test in both places at once. It gets a function that puts the place before a command line. */
export function inBothPlaces(test) {
  return Promise.all(
    Object.entries(PLACES).map(([name, place]) => test((line) => [...place, ...line.split(" ")], name)),
  );
}
