import { assert, until } from "./e2e.js";
import { succeeds } from "./tasks.js";

/** Runs xrun, and checks that the task was skipped. */
export async function isFresh(project, args, options) {
  const { code, stderr } = await project.run(`--verbose ${args}`, options);
  assert.equal(code, 0, stderr);
  assert.match(stderr, /is fresh, so it was skipped/);
  assert.doesNotMatch(stderr, /runs because/);
}

/** Runs xrun, and checks that the task ran, for a reason that holds the text. */
export async function isStale(project, args, reason = "", options) {
  const { code, stderr } = await project.run(`--verbose ${args}`, options);
  assert.equal(code, 0, stderr);
  const given = /runs because (.*)/.exec(stderr)?.[1];
  assert.ok(given?.includes(reason), `xrun ${args} should run because "${reason}", but said:\n${stderr}`);
}

/** Runs the task, makes a change, and checks that it runs again. */
export async function isStaleAfter(project, args, change, reason) {
  await succeeds(project, args);
  await (typeof change === "function" ? change() : project.write(change));
  await isStale(project, args, reason);
}

export function edit(project, name, from, to) {
  assert.ok(project.read(name).includes(from), `${name} holds no ${from}`);
  project.write({ [name]: project.read(name).replace(from, to) });
}

export const LOG = ".xrun/state.log";

/** The record in the last line of the Log. */
export function lastRecord(project) {
  return JSON.parse(project.lines(LOG).at(-1).replace(/^(\S+ ){4}/, ""));
}

/** Runs the task until it is fresh with nothing more to note, which is when its stamps are trusted. */
export function untilSettled(project, args) {
  return until(async () => {
    const before = project.lines(LOG).length;
    return (await project.run(args)).stderr.includes("is fresh") && project.lines(LOG).length === before;
  });
}
