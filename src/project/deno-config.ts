import path from "node:path";
import { type Json, readJson } from "./json.ts";

export const DENO_CONFIGS = ["deno.json", "deno.jsonc"];

export interface DenoConfig {
  file: string;
  json: Json;
}

export async function readDenoConfig(folder: string): Promise<DenoConfig | undefined> {
  for (const name of DENO_CONFIGS) {
    const file = path.join(folder, name);
    const json = await readJson(file, true);
    if (json) return { file, json };
  }
}
