// pnpm's command line.
import type { NpmConfig } from "../../npm-config.ts";
import { Options, type OptionTable } from "./options.ts";

const OPTIONS: OptionTable = {
  "-C": "dir=",
  "--dir": "dir=",
  "-w": "workspace-root",
  "--workspace-root": "workspace-root",
  "-r": "recursive",
  "--recursive": "recursive",
  "-F": "filter=",
  "--filter": "filter=",
  "--workspace-concurrency": "workspace-concurrency=",
  "-s": "s",
  ...Object.fromEntries(
    ["silent", "if-present", "parallel", "sequential", "stream", "no-sort", "no-bail", "reporter-hide-prefix"]
      .concat("include-workspace-root").map((name) => [`--${name}`, name]),
  ),
};

/** What each switch stands for. */
const SETTINGS: Record<string, NpmConfig> = {
  "silent": { reporter: "silent" },
  "if-present": { if_present: "true" },
  "parallel": { workspace_concurrency: "Infinity", sort: "", stream: "true" },
  "sequential": { workspace_concurrency: "1" },
  "stream": { stream: "true" },
  "no-sort": { sort: "" },
  "no-bail": { bail: "" },
  "reporter-hide-prefix": { reporter_hide_prefix: "true" },
  "include-workspace-root": { include_workspace_root: "true" },
};

/** Those of versions 8 to 12. Where only some have one, the real pnpm decides. */
const OWN_COMMANDS = (
  "access add adduser approve approve-builds audit bin bugs c cache cat-file cat-index catalog change ci " +
  "clean-install completion completion-server config create dedupe deploy deprecate dislink dist-tag dist-tags dlx " +
  "docs doctor edit env fetch find find-hash fund get help home i ic ignored-builds import info init install " +
  "install-clean install-completion install-test issues it la lane licences licenses link list ll ln login logout " +
  "ls m multi outdated owner owners pack pack-app patch patch-commit patch-remove peers permissions ping pipeline " +
  "pkg pm prefix profile prune publish rb rebuild recursive remove repo restart rm root rt runtime s sbom se search " +
  "self-update server set set-script setup shim show ss stage star stars store t tasks team token tst un " +
  "undeprecate uni uninstall uninstall-completion unlink unpublish unstar up update upgrade v version view whoami " +
  "why with xmas"
).split(" ");

/** Commands since version 11, which give way to a script of the package itself. */
export const YIELDING_COMMANDS = ["clean", "purge"];

export interface PnpmLine {
  /** "implied" is `pnpm build`, which runs a script or else a program. */
  verb: "run" | "exec" | "implied";
  name: string;
  args: string[];
  options: Options;
  isRecursive: boolean;
}

/** All that follows the name of the script or program is its own. */
export function readPnpmLine(argv: string[]): PnpmLine | undefined {
  const options = new Options();
  const words = options.read(argv, OPTIONS);
  if (!words || OWN_COMMANDS.includes(words[0])) return undefined;
  const verb = verbOf(words[0]);
  const rest = { run: () => options.read(words.slice(1), OPTIONS), exec: () => words.slice(1), implied: () => words };
  const [name, ...args] = rest[verb]() ?? [];
  if (!name || name.startsWith("-")) return undefined;
  const isRecursive = ["recursive", "filter", "parallel"].some((option) => options.has(option));
  return { verb, name, args, options, isRecursive };
}

function verbOf(word: string | undefined): PnpmLine["verb"] {
  if (word === "run" || word === "run-script") return "run";
  return word === "exec" ? "exec" : "implied";
}

export function flagsOf({ options }: PnpmLine, major: number): NpmConfig {
  const short = major >= 11 ? "sequential" : "silent";
  const flags: NpmConfig = Object.assign({}, ...options.names.map((name) => SETTINGS[name === "s" ? short : name]));
  if (options.has("workspace-concurrency")) flags.workspace_concurrency = options.last("workspace-concurrency")!;
  return flags;
}

/** Before version 12, pnpm takes the value in `--workspace-concurrency 1` for its command, and misreads what follows. */
export function isMisread({ options, verb, args }: PnpmLine, major: number): boolean {
  const confuses = verb !== "implied" || args.some((arg) => arg.startsWith("-"));
  return major < 12 && options.spaced.has("workspace-concurrency") && confuses;
}
