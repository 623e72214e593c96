// Which version of a tool that xrun stands in for is installed.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { isRecord } from "../tasks/errors.ts";
import { readText } from "./text.ts";

/**
 * The major version of the nearest copy that a folder can see. `names` are the folders that the tool may be installed
 * under, as with an alias, the likeliest first.
 */
export function installedMajor(names: string[], folder: string): number | undefined {
  for (const above of ancestors(folder)) {
    for (const name of names) {
      const major = majorOf(path.join(above, "node_modules", name, "package.json"));
      if (major !== undefined) return major;
    }
  }
}

/** Looks when it is first called. xclap is the earlier name of @xarc/run, and follows the rules of 1.x. */
export function xarcVersionIn(folder: string): () => number | undefined {
  let found: { major?: number } | undefined;
  return () => {
    // pnpm keeps a dependency's dependency out of the project's own sight.
    found ??= { major: installedMajor(["@xarc/run", "xclap", ".pnpm/node_modules/@xarc/run"], folder) };
    return found.major;
  };
}

/** A damaged copy counts as none, since xrun does not need it in order to run. */
function majorOf(file: string): number | undefined {
  try {
    const manifest: unknown = JSON.parse(readText(file) ?? "{}");
    // xrun itself may be installed under the tool's name.
    if (!isRecord(manifest) || manifest.name === "xrun") return undefined;
    const major = parseInt(String(manifest.version));
    return Number.isNaN(major) ? undefined : major;
  } catch {
    return undefined;
  }
}
