// Finds an installed manager, and its version, without starting it.
import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import { ancestors, envKey, findProgram } from "../../process/search-path.ts";
import { isBatchFile, shimTarget } from "../../process/windows/batch-files.ts";
import { readJson } from "../json.ts";
import type { Env } from "./manager.ts";
import { isWrapper } from "./wrappers.ts";

export interface Installed {
  /** What `npm_execpath` names. */
  file: string;
  version?: string;
}

/** The packages that hold the managers' programs. Corepack's and other version managers' tell nothing. */
const OWN_PACKAGE = /^(pnpm|@pnpm\/.*|yarn|@yarnpkg\/cli-dist|bun|@oven\/.*|deno|@deno\/.*)$/;

/** A manager that is missing is looked for again, since a step may install it. */
const foundByPath = new Map<string, Installed>();

export async function findInstalled(program: string, env: Env, cwd: string): Promise<Installed | undefined> {
  const key = envKey(env, "PATH");
  const searched = `${program} ${env[key]}`;
  if (foundByPath.has(searched)) return foundByPath.get(searched);
  const folders = env[key]?.split(path.delimiter).filter((folder) => !isWrapper(folder));
  const found = findProgram(program, { ...env, [key]: folders?.join(path.delimiter) }, cwd);
  if (!found) return undefined;
  const installed = await describe(program, found);
  foundByPath.set(searched, installed);
  return installed;
}

async function describe(program: string, found: string): Promise<Installed> {
  // A shim is what a link is elsewhere. Tools cannot start one as `npm_execpath`.
  const target = isBatchFile(found) ? shimTarget(found) : undefined;
  const real = realpathSync(target && existsSync(target) ? target : found);
  // A version manager's one program tells the tools apart by the link that it was called through.
  if (!path.basename(real).startsWith(program)) return { file: found };
  const besideWindowsShim = path.join(path.dirname(real), "node_modules", program);
  for (const folder of [...ancestors(path.dirname(real)).slice(0, 2), besideWindowsShim]) {
    const manifest = await readJson(path.join(folder, "package.json")).catch(() => undefined);
    if (OWN_PACKAGE.test(String(manifest?.name))) return { file: real, version: String(manifest!.version) };
  }
  return { file: real };
}
