// The evidence that it takes to call changes a loop, on a clock that the test moves.
import assert from "node:assert/strict";
import { LoopBreaker } from "../../src/engine/watch/loop-breaker.ts";

function onClock(name, test) {
  Deno.test(name, () => {
    const realNow = Date.now;
    let now = 1e6;
    Date.now = () => now;
    const breaker = new LoopBreaker();
    const change = (after, file = "file") => ({ file, kind: "change", time: now += after });
    const isPassedOver = (after, file) => breaker.passOver(change(after, file)) !== undefined;
    /** One run with one change. Gives the pause that follows it, or "own" for a change that was passed over. */
    const run = (after, { finishes = false, file } = {}) => {
      now += 10_000;
      breaker.startRun();
      const cause = change(after, file);
      const isOwn = breaker.passOver(cause) !== undefined;
      if (finishes) breaker.finishRun();
      return isOwn ? "own" : breaker.endRun([cause]);
    };
    try {
      test({ breaker, run, isPassedOver });
    } finally {
      Date.now = realNow;
    }
  });
}

const times = (count, work) => Array.from({ length: count }, (_, index) => work(index));

onClock("a person's uneven saves under a server are never suspected", ({ run }) => {
  assert.deepEqual(times(40, (index) => run([3000, 9000, 5000][index % 3])), times(40, () => 0));
});

onClock("nor are saves of one file after another during short runs", ({ run }) => {
  assert.deepEqual(times(6, (index) => run(100, { finishes: true, file: `${index}` })), times(6, () => 0));
});

onClock("a suspicion costs a pause and one more run, which sees the last edit", ({ run, isPassedOver }) => {
  assert.deepEqual(times(5, () => run(100, { finishes: true })), [0, 0, 0, 1000, "own"]);
  assert.equal(isPassedOver(1), false);
});

onClock("a change during the pause ends the suspicion", ({ breaker, run }) => {
  times(4, () => run(100, { finishes: true }));
  breaker.dropSuspicion();
  assert.equal(run(100, { finishes: true }), 0);
});

onClock("under a server, only the same file at the same point is passed over", ({ breaker, run, isPassedOver }) => {
  assert.deepEqual(times(8, () => run(300)).slice(-2), [0, 1600]);
  breaker.startRun();
  assert.deepEqual([isPassedOver(100, "other"), isPassedOver(2000)], [false, false]);
});

onClock("a log stays the task's while it is written without pause", ({ run, isPassedOver }) => {
  assert.equal(times(9, () => run(300)).at(-1), "own");
  assert.deepEqual([...times(9, () => isPassedOver(1000)), isPassedOver(2500)], [...times(9, () => true), false]);
});

onClock("a file that a whole run leaves alone is a person's again", ({ run }) => {
  times(5, () => run(100, { finishes: true }));
  assert.equal(run(100, { finishes: true }), "own");
  run(100, { finishes: true, file: "other" });
  assert.equal(run(100, { finishes: true }), 0);
});
