// Finds and reads the `scripts` of a package.json.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { UserError } from "../tasks/errors.ts";
import { type Json, readJson, section } from "./json.ts";
import { statOf } from "./paths.ts";

/** The nearest folder with a package.json. */
export function findPackageFolder(from: string): string | undefined {
  return ancestors(from).find((folder) => statOf(path.join(folder, "package.json")));
}

export async function readScripts(folder: string): Promise<{ manifest: Json; scripts: Json }> {
  const file = path.join(folder, "package.json");
  const manifest = await readJson(file);
  if (!manifest) throw new UserError(`There is no package.json in ${folder}.`);
  return { manifest, scripts: section(manifest, "scripts", file) };
}

/** Whether the package has such a script, with a command in it. */
export function hasScript(scripts: unknown, name: string): boolean {
  const text = Object.hasOwn(scripts ?? {}, name) ? (scripts as Json)[name] : undefined;
  return typeof text === "string" && text !== "";
}
