// Windows has no named pipes among its files. A file that names a folder stands for one, and messages go through that.
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const MARK = "gate ";
const LONGEST_MARK = 300;
const PAUSE = 30;

export function makeGate(file, scratch) {
  fs.writeFileSync(file, MARK + fs.mkdtempSync(path.join(scratch, "gate-")));
}

/** The folder of the gate that this file is, if it is one. */
export function gateAt(file) {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > LONGEST_MARK) return undefined;
  const text = fs.readFileSync(file, "utf8");
  return text.startsWith(MARK) && /gate-\w+$/.test(text) ? text.slice(MARK.length) : undefined;
}

/** Resolves once a reader has taken the message. */
export async function send(gate, message) {
  const file = path.join(gate, `${process.pid}-${randomUUID()}`);
  fs.writeFileSync(file, message);
  fs.renameSync(file, `${file}.sent`);
  while (fs.existsSync(`${file}.sent`)) await sleep(PAUSE);
}

export async function receive(gate) {
  for (;; await sleep(PAUSE)) {
    const name = fs.readdirSync(gate).find((each) => each.endsWith(".sent") && isRunning(parseInt(each)));
    if (!name) continue;
    try {
      const message = fs.readFileSync(path.join(gate, name));
      fs.unlinkSync(path.join(gate, name));
      return message;
    } catch {
      // Another reader was quicker.
    }
  }
}

export function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
