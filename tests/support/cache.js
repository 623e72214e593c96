// For tests of cached tasks.
import { assert } from "./e2e.js";

/** Runs xrun, which must succeed. `missed` has the reason of each miss by the task's label, and `hit` the other labels. */
export async function cachedRun(project, args, options) {
  const { code, lines, stderr } = await project.run(`--verbose ${args}`, options);
  assert.equal(code, 0, stderr);
  const missed = Object.fromEntries(
    [...stderr.matchAll(/^xrun: (\S+) runs because (.*)/gm)].map((row) => row.slice(1)),
  );
  const hit = [...stderr.matchAll(/^xrun: (\S+) was restored/gm)].map(([, label]) => label).sort();
  return { missed, hit, lines, stderr };
}

export async function hits(project, args, options) {
  const result = await cachedRun(project, args, options);
  assert.deepEqual([result.missed, result.hit.length > 0], [{}, true], result.stderr);
  return result;
}

/** Exactly the tasks in `reasons` must miss, each for a reason that holds its text. */
export async function misses(project, args, reasons, options) {
  const result = await cachedRun(project, args, options);
  assert.deepEqual(Object.keys(result.missed).sort(), Object.keys(reasons).sort(), result.stderr);
  for (const [label, reason] of Object.entries(reasons)) {
    assert.ok(result.missed[label].includes(reason), result.stderr);
  }
  return result;
}

export async function commitAll(project) {
  const identity = "-c user.name=test -c user.email=test@example.com";
  const { code, stderr } = await project.exec([
    "sh",
    "-c",
    `git init -q && git add -A && git ${identity} commit -qm x`,
  ]);
  assert.equal(code, 0, stderr);
}
