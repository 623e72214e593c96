// Finds and starts a program. As in Git's sh for Windows, a file whose first line names its interpreter counts as one.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BrokenPipe, chunksOf } from "./streams.js";

const TOOLBOX = path.dirname(process.execPath);
const CMD = path.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "cmd.exe");

export const STATUS_CONTROL_C_EXIT = 0xC000013A;

const isInToolbox = (file) => path.dirname(file) === TOOLBOX && path.basename(file) !== "sh.exe";
const exits = [];
let isEnding = false;

export function findCommand(shell, name) {
  const folders = /[\\/]/.test(name) ? [""] : shell.env.PATH?.split(";") ?? [];
  const files = folders.flatMap((folder) =>
    ["", ".exe", ".cmd"].map((end) => path.resolve(shell.cwd, folder, name + end))
  );
  return files.find((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile());
}

export async function runProgram(shell, name, args) {
  const file = findCommand(shell, name.replace(/^\/bin\//, ""));
  if (!file) return shell.complain(`${name}: not found`, 127);
  const tool = isInToolbox(file) && path.basename(file, ".exe");
  if (shell.tools[tool]) return runTool(shell, tool, args);
  if (/\.exe$/i.test(file)) return start(shell, file, args);
  if (/\.cmd$/i.test(file)) return startCmd(shell, `/d /s /c "${[file, ...args].map(quoteForCmd).join(" ")}"`);
  const text = fs.readFileSync(file, "utf8");
  if (!text.startsWith("#!")) return shell.complain(`${name}: Permission denied`, 126);
  if (/^#!.*node/.test(text)) return await runProgram(shell, "node.exe", [file, ...args]);
  const script = file.replaceAll("\\", "/");
  // Only a script that asks for its id needs a process of its own.
  if (text.includes("$$")) return start(shell, path.join(TOOLBOX, "sh.exe"), [script, ...args]);
  return shell.copy({ variables: {}, args: [script, ...args] }).runToEnd(text);
}

export async function runTool(shell, name, args, tool = shell.tools[name]) {
  try {
    return await tool(shell, ...args) ?? 0;
  } catch (error) {
    if (error instanceof BrokenPipe) return 141;
    await shell.streams[2].write(`${name}: ${error.message}\n`);
    return 1;
  }
}

export function startCmd(shell, line) {
  return start(shell, CMD, [line], { windowsVerbatimArguments: true });
}

function quoteForCmd(word) {
  return /^[\w@+:./\\-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`;
}

/** Resolves when the children that are running now have ended. From then on, no command goes on after its child. */
export function lastChildrenEnded() {
  isEnding = true;
  return Promise.allSettled(exits);
}

async function start({ cwd, env, streams: [input, ...outputs] }, program, args, options) {
  const stdio = [input, ...outputs].map(({ fd }) => fd ?? "pipe");
  const child = spawn(program, args, { cwd, env, stdio, ...options });
  const exit = once(child, "exit");
  exits.push(exit);
  // What is fed to a child is lost to the commands after it, and the tools of the stage read nothing.
  if (child.stdin && !isInToolbox(program)) feed(input, child.stdin.on("error", () => {}));
  const copies = [child.stdout, child.stderr].map(async (source, index) => {
    for await (const chunk of source ?? []) await outputs[index].write(chunk);
  });
  const [[status]] = await Promise.all([exit, Promise.allSettled(copies)]);
  // Ctrl-C may end the child before this process has heard of it.
  if (status === STATUS_CONTROL_C_EXIT % 256 || isEnding) await sleep(1000);
  return status ?? 1;
}

async function feed(stream, target) {
  for await (const chunk of chunksOf(stream)) await new Promise((resolve) => target.write(chunk, resolve));
  target.end();
}
