// Seeded property tests. XRUN_TEST_SEED and XRUN_TEST_SCALE explore further than CI does.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import fc from "fast-check";
import assert from "node:assert/strict";
import { UserError } from "../../src/tasks/errors.ts";

export { assert, fc };

const seed = Number(process.env.XRUN_TEST_SEED ?? 1);
const SCALE = Number(process.env.XRUN_TEST_SCALE ?? 1);

/** `check` may be async. */
export function property(name, arbitraries, check, runs = 200) {
  Deno.test({ name, sanitizeOps: false, sanitizeResources: false }, async () => {
    const holds = fc.asyncProperty(...arbitraries, async (...values) => void await check(...values));
    await fc.assert(holds, { seed, numRuns: runs * SCALE, includeErrorInReport: true });
  });
}

/** For checks that need a process, which many cases then share. */
export function sample(arbitrary, runs) {
  return fc.sample(arbitrary, { seed, numRuns: runs * SCALE });
}

/** Text put together from these pieces. */
export function textOf(pieces, maxLength = 8, minLength = 0) {
  return fc.array(fc.constantFrom(...pieces), { minLength, maxLength, size: "max" }).map((all) => all.join(""));
}

export const SPECIALS = [
  ..." \t'\"\\$`!%^&|<>()[]{}*?~#=;:,.-/@+",
  "a",
  "B",
  "1",
  "é",
  "€",
  "😀",
  "$HOME",
  "$(id)",
  "%A%",
];
export const awkwardLine = textOf(SPECIALS);
export const awkwardText = textOf([...SPECIALS, "\n", "\r"]);

/** The result, or undefined where the input was refused in words. Any other error is a bug. */
export function unlessRefused(parse) {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    assert.doesNotMatch(error.message, /undefined|NaN|\[object/);
  }
}

function inScratchFolder(work) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), "xrun-test-"));
  try {
    return work(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/**
 * Has one real shell evaluate each text, in an empty folder and with no programs. Gives for each the calls of the
 * function `show`: the value of `$V`, and then the arguments.
 */
export function callsInShell(shell, texts) {
  const script = String.raw`PATH=/nonexistent
    show() { printf '%s\0' "$V" "$@" >&3; printf '\1' >&3; }
    exec 3>&1 >/dev/null
    for text do eval "$text"; printf '\2' >&3; done`;
  const calls = [];
  for (let at = 0; at < texts.length; at += 2000) {
    const args = ["-c", script, "sh", ...texts.slice(at, at + 2000)];
    const { stdout } = inScratchFolder((cwd) => spawnSync(shell, args, { cwd, encoding: "utf8", input: "" }));
    const split = (text, end) => text.split(end).slice(0, -1);
    calls.push(...split(stdout, "\x02").map((all) => split(all, "\x01").map((call) => split(call, "\0"))));
  }
  return calls;
}
