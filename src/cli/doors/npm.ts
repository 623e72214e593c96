// `npm run` and its short forms, as far as xrun can stand in for them.
import { selfPath } from "../../host/mod.ts";
import { isOn, type NpmConfig } from "../../project/npm-config.ts";
import { npmSetting, otherManager } from "../../project/npm-env.ts";
import { findPackageFolder, prefixOf, readScripts, scriptTask } from "../../project/scripts.ts";
import { ancestors } from "../../process/search-path.ts";
import { statOf } from "../../project/paths.ts";
import { findEntries } from "../../tasks/lookup.ts";
import type { Registry } from "../../tasks/registry.ts";
import type { Step, TaskStep } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";

const RUN = ["run", "run-script", "rum", "urn"];
const SHORT_FORMS = new Map(Object.entries({ test: "test", t: "test", tst: "test", start: "start", stop: "stop" }));
const SWITCHES = new Map<string, NpmConfig>([
  ["-s", { loglevel: "silent" }],
  ["--silent", { loglevel: "silent" }],
  ["--loglevel=silent", { loglevel: "silent" }],
  ["-q", { loglevel: "warn" }],
  ["--quiet", { loglevel: "warn" }],
  ["--if-present", { if_present: "true" }],
  ["--ignore-scripts", { ignore_scripts: "true" }],
]);
/** Settings under which npm would run another package's script, or do something else altogether. */
const REDIRECTING = ["workspace", "workspaces", "global", "usage", "version", "versions"];

/** The script that npm would run for these arguments, or nothing where only npm itself can tell. */
export async function npmStep(
  argv: string[],
  invocation: Invocation,
  given: NpmConfig = {},
): Promise<TaskStep | undefined> {
  const split = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const flags = { ...given };
  const words: string[] = [];
  for (const [index, word] of argv.slice(0, split).entries()) {
    if (!word.startsWith("-")) words.push(word);
    // npm takes a "true" or "false" after a switch for its value.
    else if (SWITCHES.has(word) && !/^(true|false)$/.test(argv[index + 1])) Object.assign(flags, SWITCHES.get(word));
    else return undefined;
  }
  const [verb, ...args] = [...words, ...argv.slice(split + 1)];
  const name = RUN.includes(verb) ? args.shift() : SHORT_FORMS.get(verb);
  const folder = findPackageFolder(invocation.cwd);
  if (!name || !folder || "prefix" in flags) return undefined;
  // npm also takes a nearer folder with only a node_modules for the project.
  if (ancestors(invocation.cwd).some((each) => each.length > folder.length && statOf(`${each}/node_modules`))) {
    return undefined;
  }

  const call = { folder, prefix: await prefixOf(folder), flags };
  const { config } = npmSetting(call, invocation.env);
  if (REDIRECTING.some((key) => isOn(config[key])) || (await readScripts(folder)).manifest.devEngines) return undefined;
  const command = RUN.includes(verb) ? "run" : name;
  const task = scriptTask(name, { ...call, command, initCwd: invocation.cwd, self: selfPath(invocation.host) });
  // From here down npm is the package manager, whichever one ran the script above.
  return {
    kind: "task",
    args,
    task: otherManager(invocation.env) ? { ...task, env: { npm_execpath: undefined } } : task,
  };
}

/** With no npm installed, `npm_execpath` is xrun, and tools call it as `$npm_execpath run name`. */
export async function stepAsNpm(
  { words, rest = [] }: { words: string[]; rest?: string[] },
  registry: Registry,
  invocation: Invocation,
): Promise<Step | undefined> {
  if (invocation.env.npm_execpath !== selfPath(invocation.host) || (await findEntries(registry, "run")).length > 0) {
    return undefined;
  }
  return npmStep([...words, "--", ...rest], invocation);
}
