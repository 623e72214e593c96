// What workspaces need from package.json.
import path from "node:path";
import { isRecord, UserError } from "../../tasks/errors.ts";
import { type Json, readJson } from "../json.ts";
import { showPath } from "../paths.ts";
import type { Dependency, DependencyKind, Package } from "./model.ts";

const SECTIONS: [key: string, kind: DependencyKind][] = [
  ["dependencies", "runtime"],
  ["optionalDependencies", "runtime"],
  ["peerDependencies", "peer"],
  ["devDependencies", "dev"],
];

export async function readPackageJson(folder: string): Promise<Package | undefined> {
  const manifest = await readJson(path.join(folder, "package.json"));
  return manifest && { ...describePackage(folder, manifest), manifest };
}

/** `fields` has the keys of a package.json. */
export function describePackage(folder: string, fields: Json): Package {
  return {
    folder,
    name: fields.name ? String(fields.name) : undefined,
    version: fields.version ? String(fields.version) : undefined,
    manifest: undefined,
    declared: SECTIONS.flatMap(([key, kind]) => dependenciesIn(fields[key], kind)),
  };
}

export function dependenciesIn(section: unknown, kind: DependencyKind): Dependency[] {
  return isRecord(section) ? Object.entries(section).map(([name, spec]) => ({ name, spec: String(spec), kind })) : [];
}

/** The globs under `workspaces`, in a list or under its `packages`. */
export function workspaceGlobs({ folder, manifest }: Package): string[] | undefined {
  const { workspaces } = manifest ?? {};
  const file = path.join(folder, "package.json");
  return globList(isRecord(workspaces) ? workspaces.packages : workspaces, "workspaces", file);
}

export function globList(value: unknown, key: string, file: string): string[] | undefined {
  if (!value) return undefined;
  if (!Array.isArray(value)) throw new UserError(`${showPath(file)}: "${key}" must be a list.`);
  if (value.every((glob) => typeof glob === "string")) return value;
  throw new UserError(`${showPath(file)}: each entry of "${key}" must be a string.`);
}

/** The entries of all those that are objects. */
export function merged(...sections: unknown[]): Json {
  return Object.assign({}, ...sections.filter(isRecord));
}

/** By name, from the keys `catalog` and `catalogs`. */
export function catalogsIn(settings: Json): Json {
  return merged({ default: settings.catalog }, settings.catalogs);
}
