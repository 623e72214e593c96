// As much of the POSIX tools for files as the fixtures use.
import fs from "node:fs";
import path from "node:path";

const isOption = (arg) => /^-\w/.test(arg);
const operands = (args) => args.filter((arg) => !isOption(arg));
const hasOption = (args, letter) => args.some((arg) => isOption(arg) && arg.includes(letter));
const statOf = (file) => fs.statSync(file, { throwIfNoEntry: false });

/** For `cp` and `mv`, whose last operand may be a folder. */
function eachMove(args, move) {
  const sources = operands(args);
  const target = sources.pop();
  for (const source of sources) {
    move(source, statOf(target)?.isDirectory() ? path.join(target, path.basename(source)) : target);
  }
}

function copy(source, target) {
  if (!fs.statSync(source).isDirectory()) return fs.writeFileSync(path.resolve(target), fs.readFileSync(source));
  fs.mkdirSync(target, { recursive: true });
  for (const name of fs.readdirSync(source)) copy(path.join(source, name), path.join(target, name));
}

/** Bun's own recursive `rm` fails under Wine. */
function remove(file) {
  if (!fs.statSync(file).isDirectory()) return fs.unlinkSync(file);
  for (const name of fs.readdirSync(file)) remove(path.join(file, name));
  fs.rmdirSync(file);
}

const CONDITIONS = {
  "-e": (file) => statOf(file) !== undefined,
  "-f": (file) => statOf(file)?.isFile(),
  "-d": (file) => statOf(file)?.isDirectory(),
  "-s": (file) => statOf(file)?.size > 0,
  "-n": (text) => text !== "",
  "-z": (text) => text === "",
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "-eq": (a, b) => Number(a) === Number(b),
  "-ge": (a, b) => Number(a) >= Number(b),
  "-gt": (a, b) => Number(a) > Number(b),
  "-lt": (a, b) => Number(a) < Number(b),
};

function holds([first, ...rest]) {
  if (first === "!") return !holds(rest);
  if (rest.length === 0) return Boolean(first);
  return rest.length === 1 ? CONDITIONS[first](rest[0]) : CONDITIONS[rest[0]](first, rest[1]);
}

export const FILE_TOOLS = {
  cp: (...args) => eachMove(args, copy),
  mv: (...args) => eachMove(args, fs.renameSync),
  mkdir(...args) {
    for (const folder of operands(args)) fs.mkdirSync(path.resolve(folder), { recursive: hasOption(args, "p") });
  },
  rm(...args) {
    for (const file of operands(args)) if (statOf(file) || !hasOption(args, "f")) remove(file);
  },
  touch(...files) {
    for (const file of files) {
      fs.appendFileSync(file, "");
      fs.utimesSync(file, new Date(), new Date());
    }
  },
  ls(folder = ".") {
    for (const name of fs.readdirSync(folder).sort()) if (!name.startsWith(".")) fs.writeSync(1, `${name}\n`);
  },
  test: (...args) => holds(args) ? 0 : 1,
  "[": (...args) => holds(args.slice(0, -1)) ? 0 : 1,
};
