// A Wine prefix that holds Node and npm, made from Debian's and conda-forge's packages and kept for later runs.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { hasMicromamba, installedFromConda } from "../../tests/support/tools.js";
import { runTool } from "../bundle.ts";

const DEBIAN_PACKAGES = ["wine", "wine64", "binutils-mingw-w64-x86-64"];
const NODE_VERSION = "22.22.2";

export const PREFIX: string = process.env.XRUN_TEST_WINE ?? path.join(homedir(), ".cache", "xrun-test-wine");
export const DRIVE_C: string = path.join(PREFIX, "drive_c");
/** On PATH under Wine, as `C:\tools`. */
export const TOOLS: string = path.join(DRIVE_C, "tools");

/** Wine passes all else on to Windows programs, so it is given little. */
export const WINE_ENV: Record<string, string> = {
  PATH: process.env.PATH!,
  HOME: homedir(),
  LANG: "C.UTF-8",
  WINEPREFIX: PREFIX,
  WINEDEBUG: "-all",
  WINEDLLOVERRIDES: "mscoree,mshtml=",
  WINEPATH: "C:\\tools",
};

/** What Windows programs call a file of this machine. */
export function windowsPath(file: string): string {
  const withDrive = file.startsWith(`${DRIVE_C}/`) ? `C:${file.slice(DRIVE_C.length)}` : `Z:${file}`;
  return withDrive.replaceAll("/", "\\");
}

/** The other way round, also within an argument such as a URL. */
export function linuxPath(text: string): string {
  return /[CZ]:[\\/]/.test(text) ? text.replace(/C:/, DRIVE_C).replace(/Z:/, "").replaceAll("\\", "/") : text;
}

export function setUpWine(): void {
  installDebianPackages();
  const done = path.join(PREFIX, `ready-${NODE_VERSION}`);
  if (fs.existsSync(done)) return;
  if (!hasMicromamba()) throw new Error("Install micromamba first. It brings Node for Windows from conda-forge.");
  console.log(`Setting Wine up in ${PREFIX}`);
  fs.mkdirSync(PREFIX, { recursive: true });
  runWineTool(["wineboot", "-i"]);
  runWineTool(["wine", "winecfg", "-v", "win10"]);
  runWineTool(["wineserver", "-w"]);
  fs.mkdirSync(TOOLS, { recursive: true });
  addRandomLibrary();
  addNode();
  fs.writeFileSync(done, "");
}

/** Its output is not read, since the services that it starts would hold a pipe open. */
export function runWineTool([program, ...args]: string[], env: Record<string, string> = WINE_ENV): void {
  const { status } = spawnSync(program, args, { env, stdio: "ignore" });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed with status ${status}.`);
}

function installDebianPackages(): void {
  const isInstalled = (program: string) => spawnSync(program, ["--version"], { stdio: "ignore" }).status === 0;
  if (isInstalled("wineserver") && isInstalled("x86_64-w64-mingw32-ld")) return;
  const install = ["install", "-y", "--no-install-recommends", ...DEBIAN_PACKAGES];
  if (process.getuid?.() !== 0) throw new Error(`Install Wine first: sudo apt-get ${install.join(" ")}`);
  runTool("apt-get", ["update"]);
  runTool("apt-get", install);
}

/** Bun imports one function from a library that Wine 8 lacks. A forwarder is enough. */
function addRandomLibrary(): void {
  const library = path.join(DRIVE_C, "windows", "system32", "bcryptprimitives.dll");
  if (fs.existsSync(library)) return;
  const exports = "LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n";
  fs.writeFileSync(path.join(PREFIX, "forwarder.def"), exports);
  runTool("x86_64-w64-mingw32-as", ["/dev/null", "-o", "empty.o"], PREFIX);
  runTool("x86_64-w64-mingw32-ld", ["--shared", "-e", "0", "-o", library, "empty.o", "forwarder.def"], PREFIX);
}

/** With its own npm, but other shims: Wine's cmd.exe cannot run those of npm. */
function addNode(): void {
  const node = installedFromConda("nodejs", NODE_VERSION, "win-64");
  for (const name of ["node.exe", "node_modules/npm"]) {
    fs.rmSync(path.join(TOOLS, name), { recursive: true, force: true });
    fs.cpSync(path.join(node, name), path.join(TOOLS, name), { recursive: true });
  }
  for (const name of ["npm", "npx"]) {
    fs.writeFileSync(path.join(TOOLS, `${name}.cmd`), `@node "%~dp0\\node_modules\\npm\\bin\\${name}-cli.js" %*\r\n`);
  }
}
