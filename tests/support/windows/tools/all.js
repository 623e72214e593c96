import fs from "node:fs";
import { FILE_TOOLS } from "./files.js";
import { onLinux } from "./linux.js";
import { startCmd } from "./sh/programs.js";
import { STAGE_TOOLS } from "./stage.js";
import { TEXT_TOOLS } from "./text.js";

/** The shell runs these without a process. */
export const PLAIN_TOOLS = { ...FILE_TOOLS, ...TEXT_TOOLS };
export const TOOLS = { ...PLAIN_TOOLS, ...STAGE_TOOLS, sh, "on-linux": onLinux };

function sh(shell, first, ...rest) {
  if (first === "-c") return shell.copy(rest.length > 1 && { args: rest.slice(1) }).runToEnd(rest[0]);
  // As ComSpec, it is also asked by programs that take it for cmd.exe.
  if (/^\/[dsc]$/i.test(first)) return startCmd(shell, commandLine().replace(/^("[^"]*"|\S+)\s+/, ""));
  return shell.copy({ args: [first, ...rest] }).runToEnd(fs.readFileSync(first, "utf8"));
}

/** As it was before it was split into arguments. */
function commandLine() {
  const { dlopen, read } = Bun.FFI;
  const address = dlopen("kernel32.dll", { GetCommandLineW: { args: [], returns: "ptr" } }).symbols.GetCommandLineW();
  const units = [];
  while (units.at(-1) !== 0) units.push(read.u16(address, units.length * 2));
  return String.fromCharCode(...units.slice(0, -1));
}
