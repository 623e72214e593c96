// `bun run`, `bun` with a script's name, and `bunx` of an installed program.
import path from "node:path";
import { binFolders, findProgram } from "../../../process/search-path.ts";
import type { Step } from "../../../tasks/steps.ts";
import { findPackageFolder, hasScript, readScripts } from "../../package-scripts.ts";
import { bun } from "../bun.ts";
import { Options, type OptionTable } from "./options.ts";
import { type CallSite, packageAt, programStep, runCall, scriptStep } from "./site.ts";

const OPTIONS: OptionTable = { "--silent": "silent", "--if-present": "if-present", "--cwd": "cwd=" };

/** With the words that Bun keeps for later. */
const OWN_COMMANDS = (
  "add audit auth build bun check ci cloud completions config create dedupe deploy dev discord exec feedback fmt " +
  "fuzzilli getcompletes help info init install link list login logout outdated patch patch-commit pm prune publish " +
  "remove repl test uninstall unlink update upgrade use whoami why"
).split(" ");

export async function readBunCall(argv: string[], site: CallSite): Promise<Step | undefined> {
  if (argv[0] === "x") return await readBunxCall(argv.slice(1), site);
  const options = new Options();
  const words = options.read(argv, OPTIONS);
  // Bun looks for its command before it knows which options take a value.
  if (!words || options.spaced.size > 0) return undefined;
  const isRun = words[0] === "run";
  const [name, ...args] = (isRun ? options.read(words.slice(1), OPTIONS) : words) ?? [];
  // A short word may be an alias, and one with a dot or a slash a file.
  if (!name || (!isRun && (OWN_COMMANDS.includes(name) || !/^[^./\\]{3,}$/.test(name)))) return undefined;

  const given = options.last("cwd");
  const folder = given === undefined ? findPackageFolder(site.cwd) : packageAt(site.cwd, given);
  if (!folder || /^[./]/.test(name) || !hasScript((await readScripts(folder)).scripts, name)) return undefined;
  const call = runCall({ name: "bun" }, folder, site, options.has("silent"));
  const initCwd = given === undefined ? site.cwd : folder;
  return scriptStep(name, args[0] === "--" ? args.slice(1) : args, { ...call, initCwd });
}

export async function readBunxCall(words: string[], site: CallSite): Promise<Step | undefined> {
  const { cwd, env } = site;
  const [name = ""] = words;
  const folder = findPackageFolder(cwd);
  const installed = { ...env, PATH: binFolders(cwd).join(path.delimiter) };
  if (!folder || !/^\w[\w.-]*$/.test(name) || !findProgram(name, installed, cwd)) return undefined;
  const { manifest } = await readScripts(folder);
  const call = { ...runCall({ name: "bun" }, folder, site), command: "exec" };
  const rules = await bun.rulesFor({ ...call, name, manifest, texts: new Map(), env });
  if (rules.handOver) return undefined;
  const own = { npm_command: "exec", npm_lifecycle_event: "bunx", npm_lifecycle_script: name };
  return programStep(words, cwd, { ...rules.variables, ...own }, site);
}
