import path from "node:path";
import { isWindows } from "../../host/mod.ts";
import { statOf } from "../paths.ts";

/** Shows a script's variables, under any manager. */
export function envScript(): Record<string, string> {
  return { env: isWindows ? "SET" : "env" };
}

export function envAndStartScripts(folder: string): Record<string, string> {
  return { ...envScript(), ...statOf(path.join(folder, "server.js")) && { start: "node server.js" } };
}
