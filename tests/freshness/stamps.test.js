// A file can change twice within one tick of the clock, and keep its stamp. No test can do that on purpose.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import assert from "node:assert/strict";
import { Epoch, Files } from "../../src/project/files/files.ts";

function withFileOfAge(age, work) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), "xrun-test-"));
  const { now } = Date;
  try {
    fs.writeFileSync(path.join(folder, "file"), "text");
    const { ctimeMs } = fs.statSync(path.join(folder, "file"));
    Date.now = () => ctimeMs + age;
    return work(folder);
  } finally {
    Date.now = now;
    fs.rmSync(folder, { recursive: true });
  }
}

/** Within one run, and in the next. */
function isReadAgain(folder) {
  const newFiles = () => new Files(folder, path.join(folder, "cache"), new Epoch(() => undefined));
  const files = newFiles();
  const earlier = files.read(["file"], folder);
  earlier.hashes[0] = "old";
  return [files.read(["file"], folder), newFiles().read(["file"], folder, earlier)].map(({ hashes }) =>
    hashes[0] !== "old"
  );
}

Deno.test("the stamp of a file that has just changed vouches for nothing", () => {
  assert.deepEqual(withFileOfAge(5, isReadAgain), [true, true]);
  assert.deepEqual(withFileOfAge(5000, isReadAgain), [false, false]);
});
