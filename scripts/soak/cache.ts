// One seed of the cache's soak: two checkouts that share a cache, and random edits, branch switches and kills.
// After each, a build must leave and print what a clean build does.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../../src/process/signals.ts";
import { BUILT, cleanBuildOf, MEMBERS, outputsIn, writeWorkspace } from "./cache-workspace.ts";
import { generator } from "./plan.ts";
import { processesOf } from "./trial.ts";

export interface CacheTrial {
  folder: string;
  /** What was done, in order. */
  story: string[];
  faults: string[];
  hits: number;
}

interface Checkout {
  folder: string;
  mode: string;
  branch: "one" | "two";
}

const EDITS = ["edit", "edit", "add", "remove", "chmod", "lock", "mode", "switch", "switch"] as const;
const DAMAGE = ["spoil", "stray", "delete", "forget", "damage", "nothing"] as const;
const MEETINGS = ["alone", "alone", "twice", "both", "killed", "killed restoring", "edited"] as const;
const PATIENCE_MS = 60_000;

export async function runCacheTrial(seed: number, xrun: string[], rounds = 10): Promise<CacheTrial> {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-soak-")));
  const trial: CacheTrial = { folder, story: [], faults: [], hits: 0 };
  const random = generator(seed);
  const pick = <T>(choices: readonly T[]): T => choices[Math.floor(random() * choices.length)];
  const checkouts = ["first", "second/deeper"].map((name) => createCheckout(path.join(folder, name)));
  const start = (checkout: Checkout) => startBuild(xrun, checkout, folder);
  const check = async (checkout: Checkout) => judge(await start(checkout).output(), checkout, trial);
  let usualTime = 100;

  for (let round = 0; round < rounds && trial.faults.length === 0; round++) {
    const checkout = pick(checkouts);
    const [edit, damage, meeting] = [pick(EDITS), pick(DAMAGE), pick(MEETINGS)];
    trial.story.push(`${path.relative(folder, checkout.folder)}: ${edit}, ${damage}, built ${meeting}`);
    applyEdit(edit, checkout, pick);
    applyDamage(damage, checkout, folder, pick);

    if (meeting === "killed" || meeting === "edited") {
      const build = start(checkout);
      await sleep(random() * usualTime);
      if (meeting === "killed") sendSignal(build.pid, "SIGKILL");
      const undo = meeting === "edited" ? editFor(checkout, pick(MEMBERS)) : undefined;
      await build.output();
      await untilGone(checkout, trial);
      // An entry that was made from the edit, but saved under the key from before it, would now be restored.
      undo?.();
    }
    if (meeting === "killed restoring") {
      await check(checkout);
      await killInRestore(checkout, start, trial);
    }
    const startedAt = performance.now();
    if (meeting === "twice") {
      const ended = await Promise.all([start(checkout).output(), start(checkout).output()]);
      for (const output of ended) judge(output, checkout, trial);
    } else await Promise.all((meeting === "both" ? checkouts : [checkout]).map(check));
    usualTime = performance.now() - startedAt;
  }
  return trial;
}

function createCheckout(folder: string): Checkout {
  writeWorkspace(folder);
  git(folder, "git init -q -b one && git add -A && git commit -qm first && git branch two");
  return { folder, mode: "", branch: "one" };
}

function git(cwd: string, commands: string): void {
  const script = `git() { command git -c user.name=soak -c user.email=soak@example.com "$@"; }; ${commands}`;
  const { status, stderr } = spawnSync("sh", ["-c", script], { cwd, encoding: "utf8" });
  if (status !== 0) throw new Error(`${commands} failed: ${stderr}`);
}

type Pick = <T>(choices: readonly T[]) => T;

/** There are few values, so that states come back, and so do hits. */
function applyEdit(edit: typeof EDITS[number], checkout: Checkout, pick: Pick): void {
  const member = pick(MEMBERS);
  const source = (name: string) => path.join(checkout.folder, "packages", member, "src", name);
  if (edit === "edit") fs.writeFileSync(source("a"), `${member} ${pick([0, 1])}\n`);
  if (edit === "add") fs.writeFileSync(source("b"), "more\n");
  if (edit === "remove") fs.rmSync(source("b"), { force: true });
  if (edit === "chmod") fs.chmodSync(source("a"), pick([0o666, 0o777]) & ~process.umask());
  if (edit === "lock") fs.writeFileSync(path.join(checkout.folder, "package-lock.json"), pick(["{}\n", "{ }\n"]));
  if (edit === "mode") checkout.mode = pick(["", "test"]);
  if (edit === "switch") {
    checkout.branch = checkout.branch === "one" ? "two" : "one";
    git(checkout.folder, `git add -A && git commit -q --allow-empty -m work && git checkout -q ${checkout.branch}`);
  }
}

function applyDamage(damage: typeof DAMAGE[number], { folder }: Checkout, trialFolder: string, pick: Pick): void {
  const dist = path.join(folder, "packages", pick(BUILT), "dist");
  if (damage === "spoil" || damage === "stray") {
    fs.mkdirSync(dist, { recursive: true });
    fs.writeFileSync(path.join(dist, damage === "spoil" ? "all" : "stray"), "wrong\n");
  }
  if (damage === "delete") fs.rmSync(dist, { recursive: true, force: true });
  if (damage === "forget") fs.rmSync(path.join(folder, ".xrun"), { recursive: true, force: true });
  const entries = path.join(trialFolder, "cache", "entries");
  const entry = damage === "damage" && fs.existsSync(entries) && pick(fs.readdirSync(entries).sort());
  if (!entry) return;
  const bytes = fs.readFileSync(path.join(entries, entry));
  bytes[Math.floor(bytes.length * pick([0.05, 0.2, 0.5, 0.9]))] ^= 0xff;
  fs.writeFileSync(path.join(entries, entry), bytes);
}

/** Returns a function that undoes it. */
function editFor({ folder }: Checkout, member: string): () => void {
  const file = path.join(folder, "packages", member, "src", "a");
  const before = fs.readFileSync(file);
  fs.writeFileSync(file, "saved during the build\n");
  return () => fs.writeFileSync(file, before);
}

function startBuild([program, ...args]: string[], { folder, mode }: Checkout, trialFolder: string): Deno.ChildProcess {
  return new Deno.Command(program, {
    args: [...args, "--cache-dir", path.join(trialFolder, "cache"), "--workspaces", "--if-present", "build"],
    cwd: folder,
    env: { SOAK: folder, MODE: mode, TURBO_API: "", NO_COLOR: "1" },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).spawn();
}

/** Removes the outputs, and kills xrun as the first of them comes back. */
async function killInRestore(checkout: Checkout, start: (checkout: Checkout) => Deno.ChildProcess, trial: CacheTrial) {
  const folders = BUILT.map((name) => path.join(checkout.folder, "packages", name));
  for (const folder of folders) fs.rmSync(path.join(folder, "dist"), { recursive: true, force: true });
  const watcher = fs.watch(folders[0]);
  const build = start(checkout);
  watcher.once("change", () => sendSignal(build.pid, "SIGKILL"));
  await build.output();
  watcher.close();
  await untilGone(checkout, trial);
}

/** A killed xrun's commands are stopped a moment after it. */
async function untilGone({ folder }: Checkout, trial: CacheTrial): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (processesOf(folder).length > 0 && Date.now() < deadline) await sleep(5);
  for (const { command } of processesOf(folder)) trial.faults.push(`survivor: ${command}`);
}

function judge(output: Deno.CommandOutput, { folder, mode }: Checkout, trial: CacheTrial): void {
  const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (!output.success) return void trial.faults.push(`failure: ${output.signal ?? output.code}\n${stderr}`);
  trial.hits += Number(/cache: (\d+) hit/.exec(stderr)?.[1] ?? 0);
  const clean = cleanBuildOf(folder, mode);
  const outputs = outputsIn(folder);
  const missing = clean.outputs.find((line) => !outputs.includes(line));
  const extra = outputs.find((line) => !clean.outputs.includes(line));
  if (missing ?? extra) {
    trial.faults.push(`wrong output: ${extra ?? "nothing"}, where a clean build has ${missing ?? "nothing"}`);
  }
  const log = stdout.trimEnd().split("\n").map((line) => line.replace(/^\[.*?\] /, "")).sort();
  if (log.join() !== clean.log.join()) trial.faults.push(`wrong log: ${log.join(", ")}`);
}
