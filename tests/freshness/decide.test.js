// The one decision, on plain data.
import assert from "node:assert/strict";
import { decide } from "../../src/engine/skipping/decide.ts";
import { Snapshot, STAMP_LENGTH } from "../../src/project/files/snapshot.ts";

const files = (hashes) =>
  new Snapshot(
    Object.keys(hashes),
    Object.values(hashes),
    new Float64Array(Object.keys(hashes).length * STAMP_LENGTH),
    0,
  );
const last = {
  recipe: { command: "c", arguments: "a", variables: "v" },
  inputs: files({ a: "1" }),
  outputs: files({}),
};
const after = (changes) => ({ last, now: () => ({ ...last, ...changes }) });

Deno.test("a task is skipped only with proof, and otherwise runs for a reason", () => {
  const cases = [
    [after({}), "fresh"],
    [{ ...after({}), obstacle: "--force was given" }, "--force was given"],
    [{ ...after({}), last: undefined }, "it has no record of a successful run"],
    [{ ...after({}), last: undefined, isLogDamaged: true }, "its record is damaged"],
    [{ ...after({}), last: { ...last, unconfirmed: true } }, "its last run wrote files that are also its inputs"],
    [{ ...after({}), slip: "its inputs match no file" }, "its inputs match no file"],
    [after({ inputs: files({ a: "2" }) }), "the input a changed"],
    [after({ inputs: files({}) }), "the input a is gone"],
    [after({ outputs: files({ b: "1" }) }), "the output b is new"],
    [after({ recipe: { ...last.recipe, arguments: "b" } }), "its arguments changed"],
    [{ ...after({ key: "other" }), entry: { source: "local", isInPlace: true } }, "fresh"],
    [{ ...after({ key: "other" }), entry: { source: "remote", isInPlace: false } }, "restore"],
    [{ ...after({}), entry: { source: "local", isInPlace: true }, obstacle: "no" }, "no"],
    [{ ...after({}), entry: {} }, "its entry is not in the cache, though nothing has changed"],
    [{ ...after({}), entry: { reason: "its entry is damaged" } }, "its entry is damaged"],
    [{ ...after({ key: "other", needs: { lib: "1" } }), entry: {} }, "its need lib is new"],
  ];
  for (const [facts, expected] of cases) {
    const { action, reason } = decide(facts);
    assert.equal(action === "run" ? reason : action, expected);
  }
});
