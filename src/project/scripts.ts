// package.json scripts, run as `npm run` runs them.
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import { ancestors } from "../process/search-path.ts";
import { describeValue, UserError } from "../tasks/errors.ts";
import type { Command, Place, Step, Task } from "../tasks/steps.ts";
import { suggest } from "../tasks/suggest.ts";
import { type Json, readJson, section } from "./json.ts";
import { isOn } from "./npm-config.ts";
import { type NpmCall, npmSetting, scriptVariables } from "./npm-env.ts";
import { showPath, statOf } from "./paths.ts";
import { listsMember } from "./workspace/root.ts";

export interface ScriptCall extends Omit<NpmCall, "prefix"> {
  prefix?: string;
}

export function scriptTask(name: string, call: ScriptCall): Task {
  return {
    name,
    namespace: "npm",
    script: true,
    body: { kind: "deferred", expand: (place) => scriptSteps(name, call, place) },
  };
}

/** The scripts that npm supplies where the package has none by that name. */
export function builtInScripts(folder: string): Record<string, string> {
  const start = statOf(path.join(folder, "server.js")) && { start: "node server.js" };
  return { env: isWindows ? "SET" : "env", restart: "npm stop --if-present && npm start", ...start };
}

/** The nearest package.json, as npm finds it. */
export function findPackageFolder(from: string): string | undefined {
  return ancestors(from).find((folder) => statOf(path.join(folder, "package.json")));
}

export async function readScripts(folder: string): Promise<{ manifest: Json; scripts: Json }> {
  const file = path.join(folder, "package.json");
  const manifest = await readJson(file);
  if (!manifest) throw new UserError(`There is no package.json in ${folder}.`);
  return { manifest, scripts: section(manifest, "scripts", file) };
}

const prefixes = new Map<string, Promise<string>>();

/** A workspace member takes its .npmrc from the workspace's root. */
export function prefixOf(folder: string): Promise<string> {
  const find = async () => {
    for (const above of ancestors(folder).slice(1)) {
      const manifest = await readJson(path.join(above, "package.json")).catch(() => undefined);
      if (manifest?.workspaces && await listsMember(above, manifest.workspaces, folder)) return above;
    }
    return folder;
  };
  if (!prefixes.has(folder)) prefixes.set(folder, find());
  return prefixes.get(folder)!;
}

async function scriptSteps(name: string, given: ScriptCall, place: Place): Promise<Step> {
  const { folder } = given;
  const { manifest, scripts } = await readScripts(folder);
  const call = { ...given, prefix: given.prefix ?? await prefixOf(folder) };
  const setting = npmSetting(call, place.env);
  const { config } = setting;
  const own = (from: Json, key: string) => Object.hasOwn(from, key) ? from[key] : undefined;
  const main = own(scripts, name) ?? own(builtInScripts(folder), name);
  if (main === undefined) {
    if (isOn(config.if_present)) return { kind: "series", steps: [] };
    const file = showPath(path.join(folder, "package.json"));
    throw new UserError(`There is no script "${name}" in ${file}.${suggest(name, Object.keys(scripts))}`);
  }

  const variables = scriptVariables(call, manifest, setting, place.env);
  const toCommand = (event: string, text: unknown): Command[] => {
    if (text === undefined || text === "") return [];
    if (typeof text !== "string") {
      throw new UserError(`The script "${event}" must be a string, not ${describeValue(text)}.`);
    }
    return [{
      kind: "command",
      text,
      args: event === name ? place.args : [],
      cwd: folder,
      env: { ...variables, npm_lifecycle_event: event, npm_lifecycle_script: text },
      shell: config.script_shell || undefined,
      silent: config.loglevel === "silent",
    }];
  };
  const hook = (event: string) => isOn(config.ignore_scripts) ? [] : toCommand(event, own(scripts, event));
  const steps = [...hook(`pre${name}`), ...toCommand(name, main), ...hook(`post${name}`)];
  return steps.length === 1 ? steps[0] : { kind: "series", endsAtFailure: true, steps };
}
