// How `deno task` runs a script of package.json.
import path from "node:path";
import { envScript, type PackageManager } from "./manager.ts";
import { denoShell } from "./deno-shell.ts";
import { findInstalled } from "./installed.ts";
import { packageVariables, pick, type Spelling, userAgent } from "./variables.ts";

const SPELLING: Spelling = { value: (value) => String(value ?? "") };

export const deno: PackageManager = {
  title: "Deno",
  program: "deno",
  runVerb: "task",
  builtInScripts: envScript,

  async rulesFor({ folder, initCwd, env, host, manifest, manager, flags }) {
    const { interpreter, variables } = denoShell(folder, initCwd, env, host, "this script");
    const installed = await findInstalled("deno", { ...env, PATH: variables.PATH! }, folder);
    return {
      variables: {
        ...variables,
        ...packageVariables(pick(manifest, ["name", "version", "config"]), SPELLING),
        npm_execpath: installed?.file ?? "deno",
        npm_node_execpath: installed?.file ?? "deno",
        npm_command: "run-script",
        npm_config_user_agent: userAgent("deno", installed?.version ?? manager.version, env),
        npm_package_json: path.join(folder, "package.json"),
      },
      shownText: ({ text }) => text,
      shell: interpreter,
      runsHook: () => true,
      hooksGetArguments: true,
      silent: flags.loglevel === "silent",
    };
  },
};
