// Loads a user's module so that "xrun" and "@xarc/run" mean the running library, installed or not.
import { createRequire } from "node:module";
import { runtime } from "./mod.ts";

export const LIBRARY_NAMES = ["xrun", "@xarc/run"];

export interface Library {
  /** What `require` and a default import give. */
  instance: object;
  /** The named exports. */
  exports: Record<string, unknown>;
}

export interface UserModule {
  file: string;
  text: string;
  /** The runtime cannot read the file as it is saved. */
  recoded: boolean;
}

export interface Loader {
  load(module: UserModule): Promise<unknown>;
  resolve(specifier: string, folder: string): string;
}

export async function createLoader(library: Library, findNode: () => string | undefined): Promise<Loader> {
  return runtime === "bun"
    ? (await import("./modules-bun.ts")).createLoader(library, findNode)
    : (await import("./modules-node.ts")).createLoader(library);
}

/** The files that have been loaded, where the runtime keeps a list. */
export function loadedFiles(from: string): string[] {
  return Object.keys(createRequire(from).cache);
}
