import { Buffer } from "node:buffer";
import fs from "node:fs";
import { FILE_TOOLS } from "../files.js";
import { isRunning } from "../gates.js";
import { TEXT_TOOLS } from "../text.js";
import { parse } from "./parse.js";
import { findCommand, runProgram } from "./programs.js";

export class Exit {
  constructor(status) {
    this.status = status;
  }
}

export const BUILT_INS = {
  ":": () => 0,
  true: FILE_TOOLS.true,
  false: () => 1,
  test: FILE_TOOLS.test,
  "[": FILE_TOOLS["["],
  printf: TEXT_TOOLS.printf,
  echo: (shell, ...words) => shell.print(words[0] === "-n" ? words.slice(1).join(" ") : `${words.join(" ")}\n`),
  pwd: (shell) => shell.print(`${shell.cwd}\n`),
  ".": (shell, file) => shell.run(parse(fs.readFileSync(shell.path(file), "utf8"))),
  wait: async (shell) => void await Promise.all(shell.jobs),
  set: (shell, _dashes, ...args) => void (shell.args = [shell.args[0], ...args]),
  shift: (shell, count = 1) => void (shell.args = shell.args.toSpliced(1, Number(count))),
  exit(shell, status = shell.status) {
    throw new Exit(Number(status));
  },
  async exec(shell, name, ...args) {
    throw new Exit(await runProgram(shell, name, args));
  },
  cd(shell, folder) {
    const isFolder = fs.statSync(shell.path(folder), { throwIfNoEntry: false })?.isDirectory();
    if (!isFolder) return shell.complain(`cd: can't cd to ${folder}`, 2);
    shell.cwd = shell.env.PWD = shell.path(folder);
  },
  export(shell, ...words) {
    for (const [name, value] of words.map((word) => word.split(/=(.*)/s))) {
      shell.env[name] = value ?? shell.parameter(name);
    }
  },
  unset(shell, name) {
    delete shell.env[name];
    delete shell.variables[name];
  },
  command(shell, _option, name) {
    const file = findCommand(shell, name);
    return file ? shell.print(`${file}\n`) : 127;
  },
  async read(shell, ...words) {
    const bytes = [];
    const next = async () => (await shell.streams[0].read(1))[0];
    let byte = await next();
    for (; byte !== undefined && byte !== 10; byte = await next()) bytes.push(byte);
    shell.assign(words.at(-1), String(Buffer.from(bytes)).trim());
    return byte === undefined ? 1 : 0;
  },
  /** Ctrl-C is the one request to stop that there is, so it stands for SIGTERM too. */
  trap(shell, action, ...signals) {
    if (!signals.includes("INT") && !signals.includes("TERM")) return;
    process.on("SIGINT", async () => {
      try {
        await shell.copy().run(parse(action));
      } catch (error) {
        process.exit(error.status);
      }
    });
  },
  kill(shell, signal, ...pids) {
    if (signal !== "-0") throw new Error("Windows has no signals.");
    return pids.every((pid) => isRunning(Number(pid))) ? 0 : shell.complain("kill: No such process", 1);
  },
};
