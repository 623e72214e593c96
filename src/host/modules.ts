// Loads a user's module so that "xrun" and "@xarc/run" mean the running library, installed or not.
import type { Library, Loader } from "./loader.ts";
import { runtime } from "./mod.ts";
import * as bun from "./modules-bun.ts";

export async function createLoader(library: Library, findNode: () => string | undefined): Promise<Loader> {
  await Promise.all(Object.values(library.subpaths).map(({ prepare }) => prepare()));
  return runtime === "bun"
    ? bun.createLoader(library, findNode)
    : (await import("./modules-node.ts")).createLoader(library);
}
