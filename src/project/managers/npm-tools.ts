// Finds the user's Node and npm without starting either.
import { realpathSync } from "node:fs";
import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { envKey, findProgram } from "../../process/search-path.ts";
import { statOf } from "../paths.ts";
import { readText } from "../text.ts";

export interface Tools {
  node?: string;
  /** The folder of the npm package. */
  npm?: string;
  version?: string;
  globalPrefix?: string;
}

/** An entry of PATH that lies in a package, with the delimiter before it. */
const IN_PACKAGE = isWindows ? /;[^;]*node_modules[^;]*/g : /:[^:]*node_modules[^:]*/g;

const toolsByPath = new Map<string, Tools>();

export function findTools(env: Record<string, string>, cwd: string): Tools {
  // They are the user's own, not a package's, and so the same for every script.
  const searched = (path.delimiter + (env[envKey(env, "PATH")] ?? "")).replace(IN_PACKAGE, "").slice(1);
  let tools = toolsByPath.get(searched);
  if (tools) return tools;
  const [node, command] = ["node", "npm"].map((name) => findProgram(name, { PATH: searched }, cwd)).map((file) =>
    file && realpathSync(file)
  );
  const globalPrefix = node && (isWindows ? path.dirname(node) : path.dirname(path.dirname(node)));
  const npm = [
    command?.endsWith("npm-cli.js") && path.join(command, "../../.."),
    globalPrefix && path.join(globalPrefix, isWindows ? "" : "lib", "node_modules", "npm"),
  ].find((folder) => folder && command && statOf(path.join(folder, "bin", "npm-cli.js"))) || undefined;
  const version = npm && /"version":\s*"(.*?)"/.exec(readText(path.join(npm, "package.json")) ?? "")?.[1];
  toolsByPath.set(searched, tools = { node, npm, version, globalPrefix });
  return tools;
}
