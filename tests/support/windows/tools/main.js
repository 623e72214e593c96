// One program that Bun compiles, and that is linked under the name of each tool that fixtures call on Windows.
import path from "node:path";
import { PLAIN_TOOLS, TOOLS } from "./all.js";
import { onLinux } from "./linux.js";
import { lastChildrenEnded, runTool, STATUS_CONTROL_C_EXIT } from "./sh/programs.js";
import { Shell } from "./sh/shell.js";

const name = path.basename(process.argv0).replace(/\.exe$/i, "");
const tool = name === "git" ? (shell, ...args) => onLinux(shell, "git", ...args) : TOOLS[name];
// Like any shell, it waits for its command after Ctrl-C, unless it has a trap.
process.on("SIGINT", async () => {
  if (process.listenerCount("SIGINT") > 1) return;
  await lastChildrenEnded();
  const kernel = Bun.FFI.dlopen("kernel32.dll", { ExitProcess: { args: ["u32"] } }).symbols;
  kernel.ExitProcess(STATUS_CONTROL_C_EXIT);
});
process.exit(await runTool(new Shell(PLAIN_TOOLS), name, process.argv.slice(2), tool));
