// Runs one plan, and observes what happens.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sendSignal } from "../../src/process/signals.ts";
import type { Blow, Plan } from "./plan.ts";
import { writeProject } from "./project.ts";

export interface Trial {
  plan: Plan;
  folder: string;
  /** Undefined where it hung. */
  exit?: { code: number; signal: string | null };
  /** Whether the plan's blow came while xrun still ran. */
  struck: boolean;
  log: string[];
  stdout: string;
  stderr: string;
  /** Command lines. */
  survivors: string[];
}

/** A blow stops waiting for further leaves after the log has been still for this many milliseconds. */
const STILL_MS = 500;

/** `patience` is the milliseconds after which a run counts as hung. */
export async function runTrial(plan: Plan, xrun: string[], patience: number): Promise<Trial> {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-soak-")));
  const child = new Deno.Command(xrun[0], {
    args: [...xrun.slice(1), ...writeProject(plan, folder, xrun)],
    cwd: folder,
    env: { SOAK: folder },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    detached: true,
  }).spawn();
  const trial: Trial = { plan, folder, struck: false, log: [], stdout: "", stderr: "", survivors: [] };
  const readers = { stdout: child.stdout.getReader(), stderr: child.stderr.getReader() };
  const reading = (["stdout", "stderr"] as const).map(async (name) => {
    for (let bytes; (bytes = (await readers[name].read()).value);) {
      trial[name] += new TextDecoder().decode(bytes);
      if (plan.slowReader) await sleep(10);
    }
  });

  let running = true;
  const exited = child.status.finally(() => running = false);
  if (plan.blow) {
    await waitForMoment(plan.blow, folder, () => running);
    trial.struck = running;
    if (plan.blow.signal === "close the pipe") await readers.stdout.cancel();
    else if (running) sendSignal(plan.blow.group ? -child.pid : child.pid, plan.blow.signal);
  }
  trial.exit = await within(patience, exited);

  // After SIGKILL the watchdog needs a moment. Otherwise only what a leaf left on purpose may linger, and that is brief.
  const survivors = () => processesOf(folder).filter(({ command }) => !/^(setsid )?sleep 0[.\d]* $|^$/.test(command));
  const deadline = performance.now() + (trial.exit?.signal === "SIGKILL" ? patience / 4 : 0);
  while (survivors().length > 0 && performance.now() < deadline) await sleep(10);
  trial.survivors = survivors().map(({ command }) => command);

  for (let left; (left = processesOf(folder)).length > 0; await sleep(5)) {
    for (const { pid } of left) sendSignal(pid, "SIGKILL");
  }
  await Promise.all([exited, ...reading]);
  trial.log = readLog(folder);
  return trial;
}

async function waitForMoment({ after, ms }: Blow, folder: string, isRunning: () => boolean): Promise<void> {
  for (let started = 0, since = performance.now(); started < after && isRunning(); await sleep(2)) {
    const now = readLog(folder).filter((line) => line.endsWith(" started")).length;
    if (now > started) [started, since] = [now, performance.now()];
    if (performance.now() - since > STILL_MS * (started === 0 ? 10 : 1)) break;
  }
  await sleep(ms);
}

function readLog(folder: string): string[] {
  return fs.readFileSync(path.join(folder, "log"), "utf8").split("\n").slice(0, -1);
}

/** The processes that descend from one trial, known by the variable that they inherited. */
export function processesOf(folder: string): { pid: number; command: string }[] {
  return fs.readdirSync("/proc").filter((name) => /^\d/.test(name)).flatMap((pid) => {
    const read = (name: string) => fs.readFileSync(`/proc/${pid}/${name}`, "latin1");
    try {
      if (!read("environ").includes(`SOAK=${folder}\0`)) return [];
      return { pid: Number(pid), command: read("cmdline").replaceAll("\0", " ") };
    } catch {
      return [];
    }
  });
}

function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(undefined), ms);
    promise.then(resolve).finally(() => clearTimeout(timer));
  });
}
