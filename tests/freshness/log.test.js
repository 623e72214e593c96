// The Log by itself. Each `Log` stands for one run.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { Log } from "../../src/engine/skipping/log.ts";
import { withTree } from "../support/trees.js";

const LARGE = { filler: "x".repeat(50_000) };

function opened(folder) {
  const log = new Log(folder);
  log.catchUp();
  return log;
}

const sizeOf = (folder) => fs.statSync(path.join(folder, "state.log")).size;

Deno.test("a run with no lock cannot bring back a success that another has ended", () =>
  withTree([], (folder) => {
    opened(folder).succeed("task", { run: 1 });
    const slow = opened(folder);
    const seen = slow.get("task");
    opened(folder).begin("task");
    slow.refresh("task", seen, { run: 1, isRefreshed: true });
    assert.equal(opened(folder).get("task").state, "began");

    opened(folder).succeed("task", { run: 2 });
    slow.refresh("task", seen, { run: 1, isRefreshed: true });
    assert.equal(opened(folder).get("task").json, '{"run":2}');
    slow.refresh("task", slow.get("task"), { run: 2, isRefreshed: true });
    assert.equal(opened(folder).get("task").json, '{"run":2,"isRefreshed":true}');
  }));

Deno.test("compaction keeps each task's last word, and another run goes on in the new file", () =>
  withTree([], (folder) => {
    const [log, other] = [opened(folder), opened(folder)];
    for (let run = 0; run < 10; run++) log.succeed("often", { ...LARGE, run });
    other.succeed("failed", {});
    other.begin("failed");
    log.compact();
    assert.ok(sizeOf(folder) < 60_000);
    assert.equal(JSON.parse(opened(folder).get("often").json).run, 9);
    other.begin("often");
    assert.deepEqual(["often", "failed"].map((name) => opened(folder).get(name).state), ["began", "began"]);
    assert.deepEqual(fs.readdirSync(folder).sort(), [".gitignore", "state.log"]);
  }));

Deno.test("a line that is appended during a compaction ends that, and is kept", () =>
  withTree([], (folder) => {
    const log = opened(folder);
    for (let run = 0; run < 10; run++) log.succeed("task", LARGE);
    const { catchUp } = log;
    log.catchUp = () => {
      catchUp.call(log);
      opened(folder).begin("task");
    };
    log.compact();
    assert.ok(sizeOf(folder) > 500_000);
    assert.equal(opened(folder).get("task").state, "began");
  }));
