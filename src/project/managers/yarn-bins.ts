// Under Yarn 2 and later a package sees only its own programs and those of its direct dependencies.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { type Json, readJson } from "../json.ts";
import { readStart } from "./read-start.ts";
import { binsOf } from "./variables.ts";

const DEPENDENCY_KEYS = ["dependencies", "optionalDependencies", "devDependencies"];
/** How ELF, Mach-O and Windows programs begin. */
const NATIVE_HEADER = /^(7f454c46|cafebabe|cffaedfe|4d5a)/;

/** By name, the command line of each. Yarn gives all but native programs to Node, whatever their first line says. */
export async function accessibleBins(folder: string, manifest: Json, node: string): Promise<Map<string, string[]>> {
  const bins = new Map<string, string[]>();
  const add = (location: string, found: Json) => {
    for (const [name, relative] of Object.entries(binsOf(found) ?? {})) {
      const file = path.join(location, relative);
      bins.set(name, isNative(file) ? [file] : [node, file]);
    }
  };
  add(folder, manifest);
  const names = new Set(DEPENDENCY_KEYS.flatMap((key) => Object.keys(manifest[key] ?? {})));
  for (const name of [...names].sort()) {
    for (const above of ancestors(folder)) {
      const location = path.join(above, "node_modules", name);
      const found = await readJson(path.join(location, "package.json")).catch(() => undefined);
      if (!found) continue;
      add(location, found);
      break;
    }
  }
  return bins;
}

function isNative(file: string): boolean {
  if (/\.[cm]?[jt]sx?$/.test(file)) return false;
  return /\.(exe|bin)$/.test(file) || NATIVE_HEADER.test(Buffer.from(readStart(file, 4)).toString("hex"));
}
