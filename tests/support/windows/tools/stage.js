// What the shell scripts of stage.js and trace.js do elsewhere, and the keyboard.
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const { STAGE, TRACE } = process.env;
const LOCK_PATIENCE = 3000;
const PROCESS_SUSPEND_RESUME = 0x800;
const LIFETIME = 300_000;

/** Two appends at once can overwrite each other there, so each takes a lock. */
function note(...words) {
  const log = TRACE ?? path.join(STAGE, "events");
  const lock = `${log}.lock`;
  // Its holder may have been killed.
  for (const deadline = Date.now() + LOCK_PATIENCE; !tryToMake(lock) && Date.now() < deadline;) Bun.sleepSync(5);
  fs.appendFileSync(log, `${words.join(" ")}\n`);
  fs.rmdirSync(lock);
}

function tryToMake(folder) {
  try {
    fs.mkdirSync(folder);
    return true;
  } catch {
    return false;
  }
}

/** Waits for a file with something in it, and takes it away. */
async function take(file) {
  while (!fs.statSync(file, { throwIfNoEntry: false })?.size) await sleep(20);
  const text = fs.readFileSync(file, "utf8");
  fs.unlinkSync(file);
  return text;
}

export const STAGE_TOOLS = {
  note: (_, ...words) => note(...words),
  "note-args": (_, ...args) => note(args.map((arg) => `<${arg}>`).join("")),
  async meet(_, own, other) {
    fs.writeFileSync(`${TRACE}.${own}`, "");
    while (!fs.existsSync(`${TRACE}.${other}`)) {
      if (!fs.existsSync(`${TRACE}.${own}`)) return 1;
      await sleep(30);
    }
    note(own);
  },
  sleeper(_, name) {
    note(name, "started", process.pid);
    return sleep(LIFETIME);
  },
  async gate(_, name) {
    note(name, "started", process.pid);
    return Number(await take(path.join(STAGE, `${name}.gate`)));
  },
  async listener(_, name) {
    process.on("SIGINT", () => note(name, "SIGINT"));
    note(name, "started", process.pid);
    await take(path.join(STAGE, `${name}.dismissed`));
    note(name, "finished");
  },
  /** Leaves an orphan that has no console. */
  apart(_, program, ...args) {
    spawn(program, args, { detached: true, stdio: "ignore" }).unref();
  },
  /** `hold Suspend PID` and `hold Resume PID` stand for SIGSTOP and SIGCONT. */
  hold(_, verb, pid) {
    const name = `Nt${verb}Process`;
    const kernel = Bun.FFI.dlopen("kernel32.dll", { OpenProcess: { args: ["u32", "i32", "u32"], returns: "ptr" } });
    const native = Bun.FFI.dlopen("ntdll.dll", { [name]: { args: ["ptr"], returns: "i32" } });
    return native.symbols[name](kernel.symbols.OpenProcess(PROCESS_SUSPEND_RESUME, 0, Number(pid))) === 0 ? 0 : 1;
  },
  /** Presses Ctrl-C in the console of that process. */
  "ctrl-c"(_, pid) {
    const signature = (...args) => ({ args, returns: "i32" });
    const { symbols: kernel } = Bun.FFI.dlopen("kernel32.dll", {
      FreeConsole: signature(),
      AttachConsole: signature("u32"),
      SetConsoleCtrlHandler: signature("ptr", "i32"),
      GenerateConsoleCtrlEvent: signature("u32", "u32"),
    });
    kernel.FreeConsole();
    if (!kernel.AttachConsole(Number(pid))) throw new Error(`process ${pid} has no console`);
    kernel.SetConsoleCtrlHandler(null, 1);
    if (!kernel.GenerateConsoleCtrlEvent(0, 0)) throw new Error("Windows refused");
  },
};
