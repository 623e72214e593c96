// A file can change twice within one tick of the clock, and keep its stamp. No test can do that on purpose.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import assert from "node:assert/strict";
import { readStamps, readStates } from "../../src/engine/freshness/files.ts";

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

function isReadAgain(folder) {
  const { stamp } = readStates(["file"], folder, undefined).get("file");
  return readStates(["file"], folder, new Map([["file", { stamp, hash: "old" }]])).get("file").hash !== "old";
}

Deno.test("the stamp of a file that has just changed vouches for nothing", () => {
  const areSettled = (folder) => readStamps(["file"], folder).areSettled;
  assert.deepEqual([withFileOfAge(5, isReadAgain), withFileOfAge(5, areSettled)], [true, false]);
  assert.deepEqual([withFileOfAge(5000, isReadAgain), withFileOfAge(5000, areSettled)], [false, true]);
});
