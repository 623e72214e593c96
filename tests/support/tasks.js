// For tests of task files.
import { assert } from "./e2e.js";

/** For behaviour that cannot differ between runtimes. */
export const ONE_RUNTIME = { runtimes: ["binary"] };

/** A task file from a function that is given the library and `fs`. Only its text is used, so it can close over nothing. */
export function taskFile(define) {
  return { "xrun-tasks.js": `module.exports = (${define})(require("xrun"), require("node:fs"));\n` };
}

/** Runs xrun, which must succeed, and gives the lines of its standard output. */
export async function succeeds(project, args, options) {
  const { code, lines, stderr } = await project.run(args, options);
  assert.equal(code, 0, `xrun ${args}\n${stderr}`);
  return lines;
}

/** Runs xrun, which must fail with the code and say `message`, a text or a pattern. Gives the lines of standard output. */
export async function fails(project, args, expectedCode, message = "", options) {
  const { code, lines, stderr } = await project.run(args, options);
  assert.equal(code, expectedCode, `xrun ${args}\n${stderr}`);
  const said = typeof message === "string" ? stderr.includes(message) : message.test(stderr);
  assert.ok(said, `xrun ${args} should say ${message}, but said:\n${stderr}`);
  return lines;
}

/** Runs xrun with raw output, and compares all of it. */
export async function prints(project, args, expected, options) {
  const words = typeof args === "string" ? args.split(" ") : args;
  assert.deepEqual(await succeeds(project, ["-q", ...words], options), expected);
}
