// Holds the source to the table in docs/architecture.md.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { ROOT } from "./support/runtimes.js";

/** Each folder may import those in the rows above its own. */
const LAYERS = [
  ["host", "tasks", "api.d.ts"],
  ["process"],
  ["project"],
  ["cache"],
  ["engine", "output"],
  ["run"],
  ["cli"],
  ["library"],
  ["main.ts", "mod.ts"],
];

const FILES = fs.readdirSync(path.join(ROOT, "src"), { recursive: true })
  .map((file) => file.replaceAll(path.sep, "/")).filter((file) => file.endsWith(".ts"));
const textOf = (file) => fs.readFileSync(path.join(ROOT, "src", file), "utf8");
const layerOf = (file) => file.split("/")[0];

function importsOf(file) {
  const matches = textOf(file).matchAll(
    /^(?:import|export) [^;]*?from "(\.[^"]*\.ts)"|\bimport\("(\.[^"]*)"\)/gm,
  );
  return [...matches].map(([, fixed, lazy]) => path.posix.join(path.posix.dirname(file), fixed ?? lazy));
}

Deno.test("imports run one way between the folders", () => {
  assert.ok(importsOf("main.ts").length > 3);
  const rowOf = (file) => LAYERS.findIndex((row) => row.includes(layerOf(file)));
  assert.deepEqual(FILES.filter((file) => rowOf(file) < 0), []);
  const wrong = FILES.flatMap((file) =>
    importsOf(file).filter((other) => layerOf(other) !== layerOf(file) && rowOf(other) >= rowOf(file))
      .map((other) => `${file} imports ${other}`)
  );
  assert.deepEqual(wrong, []);
});

Deno.test("no file imports itself in a cycle, even through types, and all of it is reached", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" > "));
    if (cleared.has(file)) return;
    for (const other of importsOf(file)) visit(other, [...trail, file]);
    cleared.add(file);
  };
  for (const entry of ["main.ts", "mod.ts"]) visit(entry, []);
  assert.deepEqual(FILES.filter((file) => !cleared.has(file)), []);
});

Deno.test("only host/ names a runtime, and the model does no I/O", () => {
  assert.deepEqual(FILES.filter((file) => layerOf(file) !== "host" && /\b(Deno|Bun)\.[a-zA-Z]/.test(textOf(file))), []);
  assert.deepEqual(
    FILES.filter((file) => layerOf(file) === "tasks" && /from "node:|\bprocess\.[a-z]/.test(textOf(file))),
    [],
  );
});
