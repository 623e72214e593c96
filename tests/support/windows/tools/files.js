// As much of the POSIX tools for files as the fixtures use. Each is given the shell, and then its arguments.
import fs from "node:fs";
import path from "node:path";
import { gateAt } from "./gates.js";

const isOption = (arg) => /^-\w/.test(arg);
const filesIn = (shell, args) => args.filter((arg) => !isOption(arg)).map((name) => shell.path(name));
const hasOption = (args, letter) => args.some((arg) => isOption(arg) && arg.includes(letter));
const statOf = (file) => fs.statSync(file, { throwIfNoEntry: false });

/** For `cp` and `mv`, whose last operand may be a folder. */
function eachMove(sources, move) {
  const target = sources.pop();
  for (const source of sources) {
    move(source, statOf(target)?.isDirectory() ? path.join(target, path.basename(source)) : target);
  }
}

function copy(source, target) {
  if (!fs.statSync(source).isDirectory()) return fs.writeFileSync(target, fs.readFileSync(source));
  fs.mkdirSync(target, { recursive: true });
  for (const name of fs.readdirSync(source)) copy(path.join(source, name), path.join(target, name));
}

/** Bun's own recursive `rm` fails under Wine. */
function remove(file) {
  if (!fs.statSync(file).isDirectory()) return fs.unlinkSync(file);
  for (const name of fs.readdirSync(file)) remove(path.join(file, name));
  fs.rmdirSync(file);
}

const FILE_CONDITIONS = {
  "-e": (file) => statOf(file) !== undefined,
  "-f": (file) => statOf(file)?.isFile(),
  "-d": (file) => statOf(file)?.isDirectory(),
  "-s": (file) => statOf(file)?.size > 0,
  "-p": (file) => gateAt(file) !== undefined,
};

const CONDITIONS = {
  "-n": (text) => text !== "",
  "-z": (text) => text === "",
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "-eq": (a, b) => Number(a) === Number(b),
  "-ne": (a, b) => Number(a) !== Number(b),
  "-ge": (a, b) => Number(a) >= Number(b),
  "-gt": (a, b) => Number(a) > Number(b),
  "-le": (a, b) => Number(a) <= Number(b),
  "-lt": (a, b) => Number(a) < Number(b),
};

function holds(shell, [first, ...rest]) {
  if (first === "!") return !holds(shell, rest);
  if (rest.length === 0) return Boolean(first);
  if (rest.length === 2) return CONDITIONS[rest[0]](first, rest[1]);
  return first in CONDITIONS ? CONDITIONS[first](rest[0]) : FILE_CONDITIONS[first](shell.path(rest[0]));
}

export const FILE_TOOLS = {
  cp: (shell, ...args) => eachMove(filesIn(shell, args), copy),
  mv: (shell, ...args) => eachMove(filesIn(shell, args), fs.renameSync),
  mkdir(shell, ...args) {
    for (const folder of filesIn(shell, args)) fs.mkdirSync(folder, { recursive: hasOption(args, "p") });
  },
  rmdir: (shell, folder) => fs.rmdirSync(shell.path(folder)),
  rm(shell, ...args) {
    for (const file of filesIn(shell, args)) if (statOf(file) || !hasOption(args, "f")) remove(file);
  },
  touch(shell, ...args) {
    for (const file of filesIn(shell, args)) {
      fs.appendFileSync(file, "");
      fs.utimesSync(file, new Date(), new Date());
    }
  },
  ls(shell, folder = ".") {
    const names = fs.readdirSync(shell.path(folder)).filter((name) => !name.startsWith("."));
    return shell.print(names.sort().map((name) => `${name}\n`).join(""));
  },
  find(shell, ...args) {
    const filesAt = (name) => {
      if (!statOf(shell.path(name)).isDirectory()) return [`${name}\n`];
      return fs.readdirSync(shell.path(name)).flatMap((inner) => filesAt(`${name}/${inner}`));
    };
    return shell.print(filesAt(args.find((arg) => !isOption(arg))).join(""));
  },
  true: () => 0,
  test: (shell, ...args) => holds(shell, args) ? 0 : 1,
  "[": (shell, ...args) => holds(shell, args.slice(0, -1)) ? 0 : 1,
};
