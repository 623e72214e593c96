// How `npm run` runs a script.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { readJson } from "../json.ts";
import { isOn } from "../npm-config.ts";
import { listsMember } from "../workspace/root.ts";
import { envAndStartScripts, type PackageManager } from "./manager.ts";
import { npmSetting, scriptVariables } from "./npm-env.ts";

export const npm: PackageManager = {
  title: "npm",
  program: "npm",
  runVerb: "run",
  builtInScripts: (folder) => ({ ...envAndStartScripts(folder), restart: "npm stop --if-present && npm start" }),

  async rulesFor(script) {
    const call = { ...script, prefix: script.prefix ?? await prefixOf(script.folder) };
    const setting = npmSetting(call, script.env);
    const { config } = setting;
    return {
      variables: scriptVariables(call, script.manifest, setting, script.env),
      shownText: ({ text }) => text,
      shell: config.script_shell || undefined,
      runsHook: () => !isOn(config.ignore_scripts),
      ifPresent: isOn(config.if_present),
      silent: config.loglevel === "silent",
    };
  },
};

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
