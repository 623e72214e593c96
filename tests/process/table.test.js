import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { parsePs, readTable } from "../../src/process/table.ts";
import { WINDOWS } from "../support/runtimes.js";

const idsOf = ({ pid, parent, group }) => [pid, parent, group];

Deno.test("ps output is read without its zombies and noise", () => {
  const text = "    1     0     1 Ss  \n  501     1   501 Z+\n12345   501 12345 R+\nps: a warning\n\n99999 1 7 T";
  assert.deepEqual(parsePs(text).map(idsOf), [[1, 0, 1], [12345, 501, 12345], [99999, 1, 7]]);
  assert.deepEqual(parsePs(""), []);
});

Deno.test("the system's own ps and the table agree about this process", { ignore: WINDOWS }, async () => {
  const rows = parsePs(execFileSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,stat="], { encoding: "latin1" }));
  const own = rows.find(({ pid }) => pid === process.pid);
  assert.equal(own.parent, process.ppid);
  assert.deepEqual(idsOf((await readTable()).get(process.pid)), idsOf(own));
});
