import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { parse } from "yaml";
import { withSoundSignature } from "../../scripts/release/signature.ts";
import { archiveName, ENGINES, targetsOf } from "../../scripts/release/targets.ts";
import { assert, e2e } from "../support/e2e.js";
import { BINARY, ROOT, WINDOWS } from "../support/runtimes.js";
import { hasMicromamba, installedFromConda } from "../support/tools.js";

const WORKFLOWS = path.join(ROOT, ".github", "workflows");
const ONCE = { runtimes: ["binary"] };

e2e("the workflows pass actionlint", {}, async (project) => {
  const linter = path.join(installedFromConda("actionlint", "1.7.12"), "bin", "actionlint");
  fs.cpSync(WORKFLOWS, project.root, { recursive: true });
  const passing = await project.exec([linter, ...fs.readdirSync(WORKFLOWS)]);
  assert.deepEqual([passing.code, passing.stdout], [0, ""]);

  project.write({ "wrong.yml": project.read("release.yml").replace("matrix.os", "matrix.system") });
  const { code, stdout } = await project.exec([linter, "wrong.yml"]);
  assert.equal(code, 1);
  assert.match(stdout, /^wrong\.yml:.*"system"/);
}, { ...ONCE, ignore: WINDOWS || !hasMicromamba() });

Deno.test("the release workflow tests every archive, and lets only Deno's fail", () => {
  const { jobs } = parse(fs.readFileSync(path.join(WORKFLOWS, "release.yml"), "utf8"));
  const verifying = jobs.publish.needs.map((name) => jobs[name]).filter((job) => job.strategy);
  const verified = verifying.flatMap(({ strategy: { matrix } }) =>
    matrix.engine.flatMap((engine) =>
      matrix.target.map((name) =>
        `xrun-${engine}-${name}.${matrix.include.find(({ target }) => target === name).extension}`
      )
    )
  );
  const built = ENGINES.flatMap((engine) => targetsOf(engine).map((target) => archiveName(engine, target)));
  assert.deepEqual(verified.sort(), built.sort());
  assert.deepEqual(verifying.map((job) => job["continue-on-error"]), ["${{ matrix.engine == 'deno' }}", undefined]);
});

e2e("the binary passes the smoke test of the musl builds", {}, async (project) => {
  const { code, stdout, stderr } = await project.exec(["sh", path.join(ROOT, "scripts/release/smoke.sh"), BINARY]);
  assert.deepEqual([code, stdout.trim().split("\n").at(-1)], [0, "9 passed, 0 failed"], stderr);
}, ONCE);

const CPU = { x64: 0x01000007, arm64: 0x0100000c };
const CODE_BYTES = 6000;

/** A Mach-O file of two pages, whose last segment starts at the second. */
function machO(cpu, { signed }) {
  const code = Buffer.alloc(CODE_BYTES).fill("code", 200);
  const signature = Buffer.alloc(signed ? 20 + 40 + 2 * 32 : 0);
  const put = (at, ...words) => words.forEach((word, index) => code.writeUInt32LE(word, at + 4 * index));
  put(0, 0xfeedfacf, cpu, 0, 2, signed ? 2 : 1, signed ? 88 : 72);
  put(32, 0x19, 72);
  code.write("__LINKEDIT", 40);
  put(72, 4096, 0, CODE_BYTES - 4096 + signature.length);
  if (!signed) return code;

  put(104, 0x1d, 16, CODE_BYTES, signature.length);
  const index = [0xfade0cc0, signature.length, 1, 0, 20];
  const directory = [0xfade0c02, 104, 0x20400, 2, 40, 0, 0, 2, CODE_BYTES, 0x2002000c];
  [...index, ...directory].forEach((word, at) => signature.writeUInt32BE(word, 4 * at));
  for (const page of [0, 1]) {
    signature.set(createHash("sha256").update(code.subarray(4096 * page, 4096 * (page + 1))).digest(), 60 + 32 * page);
  }
  return Buffer.concat([code, signature]);
}

Deno.test("a macOS binary keeps a signature that matches, and loses one that does not where it can", () => {
  const altered = (binary) => binary.fill("!", 5000, 5001);
  for (const cpu of [CPU.x64, CPU.arm64]) {
    assert.deepEqual(withSoundSignature(machO(cpu, { signed: true })), machO(cpu, { signed: true }));
  }
  const unsigned = altered(machO(CPU.x64, { signed: false }));
  assert.deepEqual(withSoundSignature(altered(machO(CPU.x64, { signed: true }))), unsigned);
  assert.deepEqual(withSoundSignature(unsigned), unsigned);
  for (const signed of [true, false]) {
    assert.throws(() => withSoundSignature(altered(machO(CPU.arm64, { signed }))), /would not start/);
  }
});
