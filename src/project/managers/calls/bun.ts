// `bun run`, and `bun` with a script's name.
import type { Step } from "../../../tasks/steps.ts";
import { findPackageFolder, hasScript, readScripts } from "../../package-scripts.ts";
import { Options, type OptionTable } from "./options.ts";
import { type CallSite, packageAt, scriptStep } from "./site.ts";

const OPTIONS: OptionTable = { "--silent": "silent", "--if-present": "if-present", "--cwd": "cwd=" };

/** With the words that Bun keeps for later. */
const OWN_COMMANDS = (
  "add audit auth build bun check ci cloud completions config create dedupe deploy dev discord exec feedback fmt " +
  "fuzzilli getcompletes help info init install link list login logout outdated patch patch-commit pm prune publish " +
  "remove repl test uninstall unlink update upgrade use whoami why"
).split(" ");

export async function readBunCall(argv: string[], site: CallSite): Promise<Step | undefined> {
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
  return scriptStep(name, args[0] === "--" ? args.slice(1) : args, {
    manager: { name: "bun" },
    host: site.host,
    folder,
    initCwd: given === undefined ? site.cwd : folder,
    command: "run",
    flags: options.has("silent") ? { loglevel: "silent" } : {},
  });
}
