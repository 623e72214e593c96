// As much of the POSIX tools for text as the fixtures use. Each is given the shell, and then its arguments.
import { Buffer } from "node:buffer";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chunksOf, open, readAll } from "./sh/streams.js";

const ESCAPES = { n: "\n", r: "\r", t: "\t", "\\": "\\" };

const asLines = (items) => items.map((item) => `${item}\n`).join("");
const inputOf = (shell, file) => file ? open(shell.path(file), "r") : shell.streams[0];

async function linesOf(shell, file) {
  return String(await readAll(await inputOf(shell, file))).match(/.*\n|.+/g)?.map((line) => line.trimEnd()) ?? [];
}

/** One character for each byte. */
function unescape(text) {
  const character = (_, code) => ESCAPES[code] ?? String.fromCharCode(parseInt(code, 8));
  return asBytes(text).replace(/\\([0-7]{1,3}|[nrt\\])/g, character);
}

function asBytes(text) {
  return Buffer.from(text).toString("latin1");
}

function charactersOf(set) {
  const span = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => String.fromCharCode(from + index));
  return unescape(set).replace(/(.)-(.)/g, (_, from, to) => span(from.charCodeAt(), to.charCodeAt()).join(""));
}

export const TEXT_TOOLS = {
  async cat(shell, ...files) {
    for (const file of files.length > 0 ? files : [undefined]) {
      const input = await inputOf(shell, file);
      for await (const chunk of chunksOf(input)) await shell.print(chunk);
      if (file) input.close();
    }
  },
  async dd(shell, blockSize) {
    const next = () => shell.streams[0].read(Number(blockSize.slice("bs=".length)));
    for (let block = await next(); block.length > 0; block = await next()) await shell.print(block);
  },
  async printf(shell, format, ...values) {
    const fill = (spec, width = 0) => spec === "%%" ? "%" : asBytes(values.shift() ?? "").padStart(width, "0");
    const round = () => shell.print(Buffer.from(unescape(format).replace(/%(0\d+)?[sd%]/g, fill), "latin1"));
    await round();
    while (values.length > 0 && /%[sd]/.test(format)) await round();
  },
  seq(shell, ...bounds) {
    const [first, last] = (bounds.length === 1 ? [1, ...bounds] : bounds).map(Number);
    return shell.print(asLines(Array.from({ length: last - first + 1 }, (_, index) => first + index)));
  },
  async yes(shell, ...words) {
    for (;;) await shell.print(`${words.join(" ") || "y"}\n`.repeat(1000));
  },
  async head(shell, ...args) {
    const [option, count, file] = /^-\d/.test(args[0]) ? ["-n", args[0].slice(1), args[1]] : args;
    let left = Number(count);
    if (file === "/dev/zero") return shell.print(Buffer.alloc(left));
    for await (const chunk of chunksOf(await inputOf(shell, file))) {
      let end = 0;
      while (end < chunk.length && left > 0) if (chunk[end++] === 10 || option === "-c") left--;
      await shell.print(chunk.subarray(0, end));
      if (left === 0) return;
    }
  },
  async tr(shell, from, to) {
    const [found, put] = from === "-d" ? [charactersOf(to), ""] : [charactersOf(from), charactersOf(to)];
    const turn = (character) => found.includes(character) ? put[found.indexOf(character)] ?? "" : character;
    for await (const chunk of chunksOf(shell.streams[0])) {
      await shell.print(Buffer.from(chunk.toString("latin1").replace(/[^]/g, turn), "latin1"));
    }
  },
  async grep(shell, ...args) {
    const options = args[0].startsWith("-") ? args.shift() : "";
    const pattern = new RegExp(options.includes("x") ? `^${args[0]}$` : args[0]);
    const found = options.includes("r")
      ? fs.readdirSync(shell.path(args[1])).map((name) => `${args[1]}/${name}`)
        .filter((file) => pattern.test(fs.readFileSync(shell.path(file), "utf8")))
      : (await linesOf(shell, args[1])).filter((line) => pattern.test(line));
    if (!options.includes("q")) await shell.print(asLines(found));
    return found.length > 0 ? 0 : 1;
  },
  async sed(shell, script) {
    const [, pattern, replacement] = script.split(script[1]);
    await shell.print(asLines((await linesOf(shell)).map((line) => line.replace(new RegExp(pattern), replacement))));
  },
  xargs: async (shell, tool) => shell.tools[tool](shell, ...await linesOf(shell)),
  sort: async (shell, file) => shell.print(asLines((await linesOf(shell, file)).sort())),
  async wc(shell, option) {
    const found = String(await readAll(shell.streams[0])).match(option === "-w" ? /\S+/g : /\n/g);
    await shell.print(`${found?.length ?? 0}\n`);
  },
  basename: (shell, file) => shell.print(`${path.basename(file)}\n`),
  env: (shell) => shell.print(asLines(Object.entries(shell.env).map((entry) => entry.join("=")))),
  printenv: (shell, name) => name in shell.env ? shell.print(`${shell.env[name]}\n`) : 1,
  sleep: (_, seconds) => sleep(seconds * 1000),
};
