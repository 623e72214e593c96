// The blocks of an entry: each runtime compresses in its own way, and must read what the others wrote.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { zstdCompressSync } from "node:zlib";
import { decompress } from "../../src/host/compression.ts";
import { hits } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { commandFor, RUNTIMES } from "../support/runtimes.js";

const text = Array.from({ length: 150_000 }, (_, index) => `line ${index}\n`).join("");
const SOURCES = { "src/empty": "", "src/noise": randomBytes(1_300_000), "src/text": text, "src/z": "last" };
const build = { cache: true, inputs: ["src"], outputs: ["dist/**"], task: "cp -R src dist" };

e2e("an entry of several blocks is restored by every form of xrun", {
  "package.json": { xrun: { tasks: { build } } },
  ...SOURCES,
}, async (project) => {
  assert.equal((await project.run("build")).code, 0);
  const [entry] = fs.readdirSync(project.path(".xrun/cache/entries")).filter((name) => name.endsWith(".entry"));
  assert.ok(fs.statSync(project.path(".xrun/cache/entries", entry)).size < 1_300_000 + text.length / 2);
  for (const runtime of RUNTIMES) {
    fs.rmSync(project.path("dist"), { recursive: true });
    const { stderr } = await project.exec([...commandFor(runtime, "xrun", project.scratch), "build"]);
    assert.match(stderr, /1 hit/, runtime);
    for (const [name, contents] of Object.entries(SOURCES)) {
      assert.ok(fs.readFileSync(project.path(name.replace("src", "dist"))).equals(Buffer.from(contents)), runtime);
    }
  }
  project.write({ "dist/z": "spoilt" });
  await hits(project, "build");
  assert.equal(project.read("dist/z"), "last");
});

Deno.test("a block that would give more than it may is refused", async () => {
  const frameOf = (size) => zstdCompressSync(Buffer.alloc(size), { pledgedSrcSize: size });
  const most = 1024 * 1024;
  assert.equal((await decompress("zstd", frameOf(most), most)).length, most);
  for (
    const frame of [frameOf(most + 1), Buffer.concat([frameOf(most), frameOf(most)]), frameOf(most).subarray(0, 12)]
  ) {
    await assert.rejects(decompress("zstd", frame, most));
  }
});
