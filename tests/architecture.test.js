// Holds the source to the table in docs/architecture.md.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { ROOT } from "./support/runtimes.js";

const BELOW_ENGINE = ["project", "process", "tasks", "host", "api.d.ts"];
const MAY_IMPORT = {
  host: [],
  tasks: [],
  process: ["tasks", "host"],
  project: ["process", "tasks", "host"],
  engine: BELOW_ENGINE,
  output: BELOW_ENGINE,
};

const FILES = fs.readdirSync(path.join(ROOT, "src"), { recursive: true })
  .map((file) => file.replaceAll(path.sep, "/")).filter((file) => file.endsWith(".ts"));
const textOf = (file) => fs.readFileSync(path.join(ROOT, "src", file), "utf8");
const layerOf = (file) => file.split("/")[0];

function importsOf(file) {
  const matches = textOf(file).matchAll(
    /^(?:import|export) (type )?[^;]*?from "(\.[^"]*\.ts)"|\bimport\("(\.[^"]*)"\)/gm,
  );
  return [...matches].map(([, typeOnly, fixed, lazy]) => ({
    file: path.posix.join(path.posix.dirname(file), fixed ?? lazy),
    typeOnly,
  }));
}

Deno.test("imports run one way between the folders", () => {
  assert.ok(importsOf("main.ts").length > 3);
  const wrong = FILES.filter((file) => MAY_IMPORT[layerOf(file)]).flatMap((file) =>
    importsOf(file).filter((other) => ![layerOf(file), ...MAY_IMPORT[layerOf(file)]].includes(layerOf(other.file)))
      .map((other) => `${file} imports ${other.file}`)
  );
  assert.deepEqual(wrong, []);
});

Deno.test("no code imports itself in a cycle, and all of it is reached", () => {
  const cleared = new Set();
  const visit = (file, trail) => {
    assert.ok(!trail.includes(file), [...trail, file].join(" > "));
    if (cleared.has(file)) return;
    for (const other of importsOf(file)) if (!other.typeOnly) visit(other.file, [...trail, file]);
    cleared.add(file);
  };
  for (const entry of ["main.ts", "mod.ts"]) visit(entry, []);
  const typesOnly = FILES.flatMap(importsOf).filter(({ typeOnly }) => typeOnly).map(({ file }) => file);
  assert.deepEqual(FILES.filter((file) => !cleared.has(file) && !typesOnly.includes(file)), []);
});

Deno.test("only host/ names a runtime, and the model does no I/O", () => {
  assert.deepEqual(FILES.filter((file) => layerOf(file) !== "host" && /\b(Deno|Bun)\.[a-zA-Z]/.test(textOf(file))), []);
  assert.deepEqual(
    FILES.filter((file) => layerOf(file) === "tasks" && /from "node:|\bprocess\.[a-z]/.test(textOf(file))),
    [],
  );
});
