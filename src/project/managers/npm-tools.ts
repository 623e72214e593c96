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

/** Marks the folder of a package's programs, or of the wrappers that Yarn or xrun has made for a script. */
const MARK = String.raw`(?:node_modules|[\\/](?:xrun-bins-|xfs-[\da-f]{8}|yarn--\d))`;
/** Such an entry of PATH, with the delimiter before it. */
const IN_PACKAGE = new RegExp(isWindows ? `;[^;]*${MARK}[^;]*` : `:[^:]*${MARK}[^:]*`, "g");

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
    command?.endsWith("npm-cli.js") && path.join(command, "../.."),
    globalPrefix && path.join(globalPrefix, isWindows ? "" : "lib", "node_modules", "npm"),
  ].find((folder) => folder && command && statOf(path.join(folder, "bin", "npm-cli.js"))) || undefined;
  const version = npm && /"version":\s*"(.*?)"/.exec(readText(path.join(npm, "package.json")) ?? "")?.[1];
  tools = { node, npm, version, globalPrefix };
  toolsByPath.set(searched, tools);
  return tools;
}
