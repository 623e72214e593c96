// `node --run`, which runs a script with no hooks and none of npm's variables.
import path from "node:path";
import { binFolders, prependPath } from "../../../process/search-path.ts";
import type { Command, Step } from "../../../tasks/steps.ts";
import { findPackageFolder, hasScript, readScripts } from "../../package-scripts.ts";
import { statOf } from "../../paths.ts";
import { Options } from "./options.ts";
import type { CallSite } from "./site.ts";

export async function readNodeCall(argv: string[], { cwd, env }: CallSite): Promise<Step | undefined> {
  const split = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const options = new Options();
  const rest = options.read(argv.slice(0, split), { "--run": "run=" });
  const name = options.last("run");
  const folder = findPackageFolder(cwd);
  if (!name || !folder || rest?.length !== 0) return undefined;
  const { scripts } = await readScripts(folder);
  if (!hasScript(scripts, name)) return undefined;

  const body: Command = {
    kind: "command",
    text: scripts[name] as string,
    takesArgs: true,
    cwd: folder,
    silent: true,
    env: {
      PATH: prependPath(env, binFolders(folder).filter(statOf)),
      NODE_RUN_SCRIPT_NAME: name,
      NODE_RUN_PACKAGE_JSON_PATH: path.join(folder, "package.json"),
    },
  };
  const task = { name, namespace: "npm", script: true, packageFolder: folder, body };
  return { kind: "runner", failureCode: 1, step: { kind: "task", task, args: argv.slice(split + 1) } };
}
