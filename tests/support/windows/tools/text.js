// As much of the POSIX tools for text as the fixtures use, and `sh`.
import { Buffer } from "node:buffer";
import fs from "node:fs";
import path from "node:path";

const ESCAPES = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

const print = (data) => new Promise((resolve) => process.stdout.write(data, () => resolve()));
const readInput = async () => Buffer.concat(await Array.fromAsync(process.stdin));

function unescape(text) {
  return text.replace(/\\([0-7]{1,3}|[nrt\\])/g, (_, code) => ESCAPES[code] ?? String.fromCharCode(parseInt(code, 8)));
}

export const TEXT_TOOLS = {
  async cat(...files) {
    if (files.length === 0) { for await (const chunk of process.stdin) await print(chunk); }
    for (const file of files) await print(fs.readFileSync(file));
  },
  async printf(format, ...values) {
    do await print(unescape(format).replace(/%[sd%]/g, (spec) => spec === "%%" ? "%" : values.shift() ?? "")); while (
      values.length > 0 && /%[sd]/.test(format)
    );
  },
  seq(...bounds) {
    const [first, last] = (bounds.length === 1 ? [1, ...bounds] : bounds).map(Number);
    return print(Array.from({ length: last - first + 1 }, (_, index) => `${first + index}\n`).join(""));
  },
  async head(option, count, file) {
    const bytes = file ? fs.readFileSync(file) : await readInput();
    await print(option === "-c" ? bytes.subarray(0, count) : String(bytes).split(/(?<=\n)/).slice(0, count).join(""));
  },
  wc: async () => print(`${String(await readInput()).split("\n").length - 1}\n`),
  basename: (file) => print(`${path.basename(file)}\n`),
  printenv: (name) => name in process.env ? print(`${process.env[name]}\n`) : 1,
  sleep: (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000)),
  sh(first, ...rest) {
    if (first === "-c") return runShell(rest[0], rest.slice(2));
    const lines = fs.readFileSync(first, "utf8").split("\n").filter((line) => !/^\s*(#|$)/.test(line));
    const text = lines.map((line) => line.replace(/^exec /, "")).join("; ");
    return runShell(text.replaceAll("${0##*/}", path.basename(first)), rest);
  },
};

async function runShell(text, args) {
  const { execute } = await import("@yarnpkg/shell");
  const { optionsLikeSh } = await import("../../../../src/project/managers/like-sh.ts");
  // The shell counts its arguments from $0, and adds them to the last command of a text that does not mention them.
  const renumbered = text.replace(/\$([1-9])/g, (_, number) => `\${${number - 1}:-}`);
  const inFull = `: "$@"; ${renumbered.replaceAll("$*", "$ALL_ARGUMENTS")}`;
  process.env.ALL_ARGUMENTS = args.join(" ");
  try {
    return await execute(inFull, args, optionsLikeSh(inFull));
  } catch (error) {
    throw new Error(`The portable shell cannot read this. ${error.message}`);
  }
}
