import assert from "node:assert/strict";
import { Pump } from "../../src/process/pump.ts";

Deno.test("a pipe that is never empty does not keep timers waiting", async () => {
  const MOST_READS = 1e6;
  let reads = 0;
  let hasFired = false;
  setTimeout(() => hasFired = true);
  const read = () => Promise.resolve(hasFired || ++reads === MOST_READS ? undefined : new Uint8Array(1));
  await new Pump({ read, cancel() {} }, () => undefined).ended;
  assert.ok(hasFired);
});
