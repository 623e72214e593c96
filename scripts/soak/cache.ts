// One seed of the cache's soak: two checkouts that share a cache, with random edits, harm, kills and overlapping runs.
// After each, a build must leave and print what a clean build does, and spare what was made by hand.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../../src/process/signals.ts";
import { type Choose, doHarm, editForAWhile, editSources, writeByHand } from "./cache-changes.ts";
import { Oracle } from "./cache-oracle.ts";
import { BUILT, type Checkout, createCheckout, MEMBERS, type Variant } from "./cache-workspace.ts";
import { generator } from "./plan.ts";
import { processesOf } from "./trial.ts";

export interface CacheTrial {
  folder: string;
  /** What was done, in order. */
  story: string[];
  faults: string[];
  hits: number;
}

const DRIVERS: Variant["driver"][] = ["members", "members", "members", "members, refused by git", "turbo", "turbo"];
const MEETINGS = [
  ...["alone", "alone", "twice", "in both checkouts", "killed", "killed restoring", "edited"],
  ...["overlapping in one task", "overlapping throughout", "one task at a time", "one task at a time"],
] as const;
const EVERYTHING = ["build", "assets", "js", "types"];
const PATIENCE_MS = 60_000;

/** `fixed` takes the place of what the seed would choose. */
export async function runCacheTrial(
  seed: number,
  xrun: string[],
  rounds = 7,
  fixed: Partial<Variant> = {},
): Promise<CacheTrial> {
  const trial = new Trial(seed, xrun, fixed);
  await trial.run(rounds);
  return { folder: trial.folder, story: trial.story, faults: trial.oracle.faults, hits: trial.oracle.hits };
}

class Trial {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-soak-")));
  readonly story: string[] = [];
  readonly oracle: Oracle;
  readonly #cache = path.join(this.folder, "cache");
  readonly #checkouts: Checkout[];
  readonly #random: () => number;
  readonly #choose: Choose = (choices) => choices[Math.floor(this.#random() * choices.length)];
  #usualTime = 100;

  constructor(seed: number, readonly xrun: string[], fixed: Partial<Variant>) {
    this.#random = generator(seed);
    const variant: Variant = {
      driver: this.#choose(DRIVERS),
      hasLateWriter: this.#random() < 0.25,
      hasAbsoluteLink: this.#random() < 0.25,
      typesNeedJs: this.#random() < 0.5,
      ...fixed,
    };
    this.story.push(JSON.stringify(variant));
    this.oracle = new Oracle(variant);
    this.#checkouts = ["first", "second/deeper"].map((name) => createCheckout(path.join(this.folder, name), variant));
  }

  async run(rounds: number): Promise<void> {
    const choose = this.#choose;
    await this.#check(this.#checkouts[0], ["build", "assets", "js"]);
    for (let round = 1; round <= rounds && this.oracle.faults.length === 0; round++) {
      const [checkout, meeting] = [choose(this.#checkouts), choose(MEETINGS)];
      const changes = [editSources(checkout, choose), editSources(checkout, choose)];
      if (choose([true, false])) changes.push(writeByHand(checkout, `by hand in round ${round}\n`, choose));
      changes.push(doHarm(checkout, this.#cache, this.oracle, choose));
      this.story.push(`In ${path.relative(this.folder, checkout.folder)}: ${changes.join(", ")}. Build ${meeting}.`);
      await this.#meet(meeting, checkout, round);
    }
  }

  async #meet(meeting: typeof MEETINGS[number], checkout: Checkout, round: number): Promise<void> {
    switch (meeting) {
      case "one task at a time":
        for (const name of this.#choose([["js", "types", "js"], ["types", "js", "types"]])) {
          await this.#check(checkout, [name]);
        }
        return;
      case "in both checkouts":
        return void await Promise.all(this.#checkouts.map((each) => this.#check(each)));
      case "twice": {
        // Two tasks that share a folder may clear each other's files, so one of them stays out.
        const names = ["build", "assets", "js"];
        const ended = await Promise.all([1, 2].map(() => this.#start(checkout, names).output()));
        return ended.forEach((output) => this.oracle.judge(output, checkout, names));
      }
      case "overlapping in one task":
        return await this.#overlap(checkout, `round${round}`, ["--filter", "base"]);
      case "overlapping throughout":
        return await this.#overlap(checkout, `round${round}`, []);
      case "killed restoring":
        await this.#check(checkout);
        await this.#killInRestore(checkout);
        break;
      case "killed":
      case "edited":
        await this.#disturb(checkout, meeting);
    }
    await this.#check(checkout);
  }

  async #check(checkout: Checkout, names = EVERYTHING): Promise<void> {
    if (this.oracle.faults.length > 0) return;
    const startedAt = performance.now();
    const output = await this.#start(checkout, names).output();
    if (names.includes("build")) this.#usualTime = performance.now() - startedAt;
    this.oracle.judge(output, checkout, names);
  }

  async #disturb(checkout: Checkout, how: "killed" | "edited"): Promise<void> {
    const build = this.#start(checkout, EVERYTHING);
    await sleep(this.#random() * this.#usualTime);
    if (how === "killed") sendSignal(build.pid, "SIGKILL");
    const undo = how === "edited" ? editForAWhile(checkout, this.#choose(MEMBERS)) : undefined;
    await build.output();
    await this.#untilGone(checkout);
    if (how === "killed") this.oracle.noteLostRecords(checkout);
    // An entry that was made from the edit, but saved under the key from before it, would now be restored.
    undo?.();
  }

  /** What the two runs leave may be either's. What they save must be right, which the builds after them show. */
  async #overlap(checkout: Checkout, newMode: string, filter: string[]): Promise<void> {
    const options = this.#choose([[], ["--cache="], ["--force"]]);
    const otherMode = checkout.mode;
    const plain = () => this.#start(checkout, [...filter, "build"], { MODE: newMode, PAUSE: "0.06" });
    const other = () => this.#start(checkout, [...options, ...filter, "build"], { MODE: otherMode, PAUSE: "0.03" });
    const [first, second] = this.#choose([[plain, other], [plain, other], [other, plain]]);
    const delay = this.#random() * (filter.length > 0 ? 60 : 200);
    const ended = await Promise.all([first().output(), sleep(delay).then(() => second().output())]);
    await this.#untilGone(checkout);
    // A task may fail where the other run clears the outputs of its need.
    if (filter.length > 0) ended.forEach((output) => this.oracle.judgeEnding(output));
    if (options.includes("--cache=") || ended.some(({ success }) => !success)) this.oracle.noteLostRecords(checkout);
    for (const mode of [newMode, otherMode]) {
      checkout.mode = mode;
      await this.#check(checkout, ["build"]);
    }
  }

  /** Removes the outputs, and kills xrun as the first of them comes back. */
  async #killInRestore(checkout: Checkout): Promise<void> {
    if (this.oracle.faults.length > 0) return;
    const folders = BUILT.map((name) => path.join(checkout.folder, "packages", name));
    for (const folder of folders) fs.rmSync(path.join(folder, "dist"), { recursive: true, force: true });
    const watcher = fs.watch(folders[0]);
    const build = this.#start(checkout, EVERYTHING);
    watcher.once("change", () => sendSignal(build.pid, "SIGKILL"));
    await build.output();
    watcher.close();
    await this.#untilGone(checkout);
    this.oracle.noteLostRecords(checkout);
  }

  /** A killed xrun's commands are stopped a moment after it. */
  async #untilGone({ folder }: Checkout): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    while (processesOf(folder).length > 0 && Date.now() < deadline) await sleep(5);
    for (const { command } of processesOf(folder)) this.oracle.faults.push(`survivor: ${command}`);
  }

  #start(checkout: Checkout, words: string[], variables: Record<string, string> = {}): Deno.ChildProcess {
    const { driver } = this.oracle.variant;
    const [program, ...args] = this.xrun;
    const selection = driver === "turbo" ? ["--turbo"] : ["--workspaces", "--if-present"];
    const env: Record<string, string> = { MODE: checkout.mode, PAUSE: "0.01", ...variables };
    this.story.push(`  MODE=${env.MODE} xrun ${[...selection, ...words].join(" ")}`);
    if (driver === "members, refused by git") env.GIT_TEST_ASSUME_DIFFERENT_OWNER = "1";
    this.oracle.noteStart(checkout);
    return new Deno.Command(program, {
      args: [...args, "--cache-dir", this.#cache, ...selection, ...words],
      cwd: checkout.folder,
      env: { ...env, SOAK: checkout.folder, TURBO_API: "", NO_COLOR: "1" },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
      signal: AbortSignal.timeout(PATIENCE_MS),
    }).spawn();
  }
}
