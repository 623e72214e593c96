// Judges a checkout after a build: against a clean build, and against what a restore may delete.
import fs from "node:fs";
import path from "node:path";
import { type Checkout, isIgnored, isWithin, shell, type Task, tasksOf, type Variant } from "./cache-workspace.ts";

/** By path, a line that describes each file, folder and link. */
type Outputs = Map<string, string>;

const HAND_MADE_MODE = 0o644 & ~process.umask();
const SUMMARY = /^xrun: cache: (\d+) hits?, \d+ miss(?:es)?, .* saved$/gm;

export class Oracle {
  readonly faults: string[] = [];
  readonly tasks: Task[];
  hits = 0;
  /** What has lain among the outputs where no task clears it. An entry may hold it, and bring it to any checkout. */
  readonly #strays = new Set<string>();

  constructor(readonly variant: Variant) {
    this.tasks = tasksOf(variant);
  }

  /** Comes before each build. */
  noteStart(checkout: Checkout): void {
    for (const { owns } of this.tasks.filter(({ member }) => member === "sdk")) {
      const stamp = stampOf(checkout.folder, owns);
      if (!stamp || stamp !== checkout.shared.get(owns)?.stamp) {
        checkout.shared.set(owns, { stamp, isByItsTask: false });
      }
    }
    for (const [file, text] of checkout.handMade) {
      if (!this.#ownerOf(file)) this.#strays.add(describeFile(file, HAND_MADE_MODE, text));
    }
  }

  /** From now on, xrun may not know who wrote the outputs that are there. */
  noteLostRecords(checkout: Checkout): void {
    for (const [file, line] of this.#outputsIn(checkout.folder)) {
      checkout.unrecorded.add(line);
      if (!this.#ownerOf(file)) this.#strays.add(line);
    }
  }

  /** `names` are the tasks that were asked for. */
  judge(output: Deno.CommandOutput, checkout: Checkout, names: string[]): void {
    if (!this.judgeEnding(output)) return;
    const tasks = this.#withNeeds(names);
    const clean = this.#cleanBuildOf(checkout, tasks);
    const outputs = this.#outputsIn(checkout.folder);
    this.#judgeOutputs(checkout, tasks, outputs, clean.outputs);
    this.#judgeHandMade(checkout);
    this.#judgeSharedFolder(checkout, tasks);
    this.#judgeLog(output, clean.log);
    checkout.unrecorded = checkout.unrecorded.intersection(new Set(outputs.values()));
  }

  judgeEnding({ success, signal, code, stderr }: Deno.CommandOutput): boolean {
    if (!success) this.faults.push(`failure: ${signal ?? code}\n${new TextDecoder().decode(stderr)}`);
    return success;
  }

  #judgeHandMade({ folder, handMade }: Checkout): void {
    for (const [file, text] of handMade) {
      const absolute = path.join(folder, file);
      const found = fs.existsSync(absolute) ? fs.readFileSync(absolute, "utf8") : undefined;
      if (found === text) continue;
      handMade.delete(file);
      if (found === undefined) {
        if (!this.#ownerOf(file) && !this.#mayDeleteAny(file)) this.faults.push(`lost hand-made file: ${file}`);
      } else if (!isIgnored(file) || !this.#strays.has(describeFile(file, HAND_MADE_MODE, found))) {
        this.faults.push(`changed hand-made file: ${file} holds ${JSON.stringify(found)}`);
      }
    }
  }

  #judgeOutputs(checkout: Checkout, tasks: Task[], outputs: Outputs, clean: Outputs): void {
    const wrong = [...clean].find(([file, line]) => outputs.get(file) !== line);
    if (wrong) {
      this.faults.push(`wrong output: ${outputs.get(wrong[0]) ?? "nothing"}, where a clean build has ${wrong[1]}`);
    }
    const stray = [...outputs].find(([file, line]) => {
      if (clean.has(file) || !tasks.some(({ folder }) => isWithin(file, folder))) return false;
      const owner = this.#ownerOf(file);
      if (!owner) return !this.#strays.has(line) && !checkout.handMade.has(file);
      // The file of a task that was not asked for may be of any age.
      if (!tasks.includes(owner)) return false;
      return this.#mayDeleteAny(file) || !(checkout.handMade.has(file) || checkout.unrecorded.has(line));
    });
    if (stray) this.faults.push(`stray output: ${stray[1]}`);
  }

  /** Who wrote a file in the shared folder is beyond doubt only where it changed while its task ran alone. */
  #judgeSharedFolder({ folder, shared }: Checkout, tasks: Task[]): void {
    for (const [file, before] of shared) {
      const stamp = stampOf(folder, file);
      if (stamp === before.stamp) continue;
      const isAskedFor = tasks.some(({ owns }) => owns === file);
      shared.set(file, { stamp, isByItsTask: isAskedFor && tasks.length === 1 });
      if (!stamp && before.isByItsTask && !isAskedFor && !this.#mayDeleteAny(file)) {
        this.faults.push(`lost output of another task: ${file}`);
      }
    }
  }

  #judgeLog(output: Deno.CommandOutput, clean: string[]): void {
    const [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
    const log = stdout.trimEnd().split("\n").map((line) => line.replace(/^\[.*?\] /, "")).sort();
    if (log.join() !== clean.join()) this.faults.push(`wrong log: ${log.join(", ")}`);
    const summaries = [...stderr.matchAll(SUMMARY)];
    if (summaries.length === 1) this.hits += Number(summaries[0][1]);
    else this.faults.push(`wrong summary: ${stderr}`);
  }

  /** Whether a restore may delete this file without knowing who wrote it. */
  #mayDeleteAny(file: string): boolean {
    return this.variant.driver === "members" && isIgnored(file);
  }

  #ownerOf(file: string): Task | undefined {
    return this.tasks.find(({ owns }) => isWithin(file, owns));
  }

  #withNeeds(names: string[]): Task[] {
    const all = new Set(names);
    if (all.has("build")) all.add("generate");
    if (all.has("types") && this.variant.typesNeedJs) all.add("js");
    return this.tasks.filter(({ name }) => all.has(name));
  }

  /** Builds a copy of the checkout's sources with sh alone, and without the pauses. */
  #cleanBuildOf({ folder, mode }: Checkout, tasks: Task[]): { outputs: Outputs; log: string[] } {
    const copy = `${folder}-clean`;
    const steps = [
      `sleep() { :; }; MODE=${mode}`,
      `mkdir "$PWD-clean" && cp -RPp --parents package-lock.json packages/*/src "$PWD-clean" && cd "$PWD-clean"`,
      ...tasks.map(({ member, script }) => `(cd packages/${member} && ${script} && wait)`),
    ];
    const log = shell(folder, steps.join(" && ")).trimEnd().split("\n").sort();
    const outputs = this.#outputsIn(copy);
    fs.rmSync(copy, { recursive: true });
    return { outputs, log };
  }

  #outputsIn(root: string): Outputs {
    const outputs: Outputs = new Map();
    const visit = (file: string): void => {
      const absolute = path.join(root, file);
      const stats = fs.lstatSync(absolute, { throwIfNoEntry: false });
      if (!stats) return;
      if (stats.isSymbolicLink()) {
        outputs.set(file, `${file} -> ${fs.readlinkSync(absolute).replace(`${root}/`, "<this checkout>/")}`);
      } else if (stats.isFile()) outputs.set(file, describeFile(file, stats.mode, fs.readFileSync(absolute, "utf8")));
      else {
        outputs.set(file, `${file}/ ${(stats.mode & 0o777).toString(8)}`);
        for (const name of fs.readdirSync(absolute).sort()) visit(`${file}/${name}`);
      }
    };
    for (const folder of new Set(this.tasks.map(({ folder }) => folder))) visit(folder);
    return outputs;
  }
}

function describeFile(file: string, mode: number, text: string): string {
  return `${file} ${(mode & 0o777).toString(8)} ${JSON.stringify(text)}`;
}

function stampOf(root: string, file: string): string | undefined {
  const stats = fs.lstatSync(path.join(root, file), { throwIfNoEntry: false });
  return stats && `${stats.ino} ${stats.ctimeMs}`;
}
