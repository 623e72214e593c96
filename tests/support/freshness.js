import { assert } from "./e2e.js";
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
