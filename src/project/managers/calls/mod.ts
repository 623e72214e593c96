import type { CalledProgram } from "../names.ts";
import type { CallReader } from "./site.ts";

const READERS: Record<CalledProgram, () => Promise<CallReader>> = {
  "npm": async () => (await import("./npm.ts")).readNpmCall,
  "npx": async () => (await import("./npx.ts")).readNpxCall,
  "pnpm": async () => (await import("./pnpm.ts")).readPnpmCall,
  "yarn": async () => (await import("./yarn.ts")).readYarnCall,
  "bun": async () => (await import("./bun.ts")).readBunCall,
  "bunx": async () => (await import("./bun.ts")).readBunxCall,
  "deno": async () => (await import("./deno.ts")).readDenoCall,
  "node": async () => (await import("./node.ts")).readNodeCall,
  "cross-env": async () => (await import("./cross-env.ts")).readCrossEnvCall,
};

export function isCalledProgram(program: string): program is CalledProgram {
  return Object.hasOwn(READERS, program);
}

/** Each reader is loaded only when its program is called. */
export function readerOf(program: CalledProgram): Promise<CallReader> {
  return READERS[program]();
}
