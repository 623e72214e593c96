// Finds out which package manager a project uses, without starting any.
import path from "node:path";
import { isRecord, UserError } from "../../tasks/errors.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import { readDenoConfig } from "../deno-config.ts";
import { type Json, readJson } from "../json.ts";
import { list, statOf } from "../paths.ts";
import { MANAGER_PROGRAMS, type ManagerChoice, type ManagerProgram } from "./names.ts";

interface Clue {
  program: ManagerProgram;
  version?: string;
}

/** Where a project has the files of several managers, the earlier wins: a leftover npm or Deno lock is the common case. */
const FILES: [file: string, program: ManagerProgram][] = [
  ["pnpm-workspace.yaml", "pnpm"],
  ["pnpm-lock.yaml", "pnpm"],
  ["yarn.lock", "yarn"],
  [".yarnrc.yml", "yarn"],
  ["bun.lock", "bun"],
  ["bun.lockb", "bun"],
  ["package-lock.json", "npm"],
  ["npm-shrinkwrap.json", "npm"],
  ["deno.lock", "deno"],
];

export interface DetectOptions {
  /** The value of `--package-manager`. */
  given?: string;
  /** The names in the folder, where the caller has listed it already. */
  names?: string[];
}

/** The manager of the package in `folder`, which may be a member of a workspace. */
export async function detectManager(
  folder: string,
  env: EnvValues,
  options: DetectOptions = {},
): Promise<ManagerChoice> {
  const starter = readSpec(env.npm_config_user_agent?.split(" ")[0], "/");
  const found = await findClue(folder, options.names ?? list(folder), starter);
  const clue = options.given === undefined ? found ?? starter : readGiven(options.given);
  if (!clue) return { name: "npm" };
  const alike = [clue, found, starter].filter((each) => each?.program === clue.program);
  const version = alike.map((each) => each?.version).find(Boolean);
  if (clue.program !== "yarn") return { name: clue.program, version };
  return (await import("./which-yarn.ts")).whichYarn(folder, version);
}

async function findClue(folder: string, names: string[], starter: Clue | undefined): Promise<Clue | undefined> {
  const own = declaredIn(await manifestIn(folder)) ?? clueAmong(names, starter);
  return own ?? await clueAbove(folder, starter);
}

/** The members of a workspace all ask about the same folders. */
const cluesAbove = new Map<string, Promise<Clue | undefined>>();

function clueAbove(inner: string, starter: Clue | undefined): Promise<Clue | undefined> | undefined {
  const folder = path.dirname(inner);
  if (folder === inner || path.basename(folder) === "node_modules") return undefined;
  const find = async () => {
    const manifest = await manifestIn(folder);
    // A lock file that happens to lie above a project says nothing about it.
    const names = await isWorkspaceRoot(folder, manifest) ? list(folder) : [];
    return declaredIn(manifest) ?? clueAmong(names, starter) ?? await clueAbove(folder, starter);
  };
  const key = `${starter?.program}@${starter?.version} ${folder}`;
  if (!cluesAbove.has(key)) cluesAbove.set(key, find());
  return cluesAbove.get(key);
}

/** A package.json that cannot be read is reported where its scripts are. */
async function manifestIn(folder: string): Promise<Json> {
  return await readJson(path.join(folder, "package.json")).catch(() => undefined) ?? {};
}

function clueAmong(names: string[], starter: Clue | undefined): Clue | undefined {
  const programs = FILES.filter(([file]) => names.includes(file)).map(([, program]) => program);
  if (starter && programs.includes(starter.program)) return starter;
  return programs.length > 0 ? { program: programs[0] } : undefined;
}

async function isWorkspaceRoot(folder: string, manifest: Json): Promise<boolean> {
  if (manifest.workspaces || statOf(path.join(folder, "pnpm-workspace.yaml"))) return true;
  if (!statOf(path.join(folder, "deno.lock"))) return false;
  const config = await readDenoConfig(folder).catch(() => undefined);
  return Boolean(config?.json.workspace);
}

function declaredIn({ packageManager, devEngines }: Json): Clue | undefined {
  const pinned = typeof packageManager === "string" ? readSpec(packageManager, "@") : undefined;
  if (pinned || !isRecord(devEngines)) return pinned;
  const [first] = [devEngines.packageManager].flat();
  return isRecord(first) ? readSpec(`${first.name}@${first.version ?? ""}`, "@") : undefined;
}

function readGiven(given: string): Clue {
  const clue = readSpec(given, "@");
  if (clue) return clue;
  throw new UserError(`The option --package-manager takes one of ${MANAGER_PROGRAMS.join(", ")}, not "${given}".`);
}

/** Reads "pnpm@10.1.0+sha512.abc", "yarn@^4" or "bun/1.2.0". */
function readSpec(spec: string | undefined, separator: string): Clue | undefined {
  const [name, range = ""] = spec?.split(separator) ?? [];
  const program = MANAGER_PROGRAMS.find((each) => each === name);
  return program && { program, version: /^[\^~>=v ]*(\d[^+ ]*)/.exec(range)?.[1] };
}
