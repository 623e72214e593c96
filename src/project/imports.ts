// Which of the user's own modules a module imports. No runtime lists the ES modules that it has loaded.
import path from "node:path";
import { MODULE_EXTENSION } from "./discover.ts";
import { statOf } from "./paths.ts";
import { readText } from "./text.ts";

const AT_LOAD = /(?:\bfrom|^\s*import)\s*["'](\.\.?\/[^"']+)/gm;
const AT_ANY_TIME = /\b(?:from|import|require)\s*\(?\s*["'`](\.\.?\/[^"'`]+)/g;
const ENDINGS = ["", ".ts", ".js", ".mts", ".mjs", ".cts", ".cjs", ".tsx", ".json", "/index.ts", "/index.js"];

/** The files, and all that they import by a relative path. With `lazy`, also what they import only when called. */
export function withImports(files: Iterable<string>, lazy: boolean): Set<string> {
  const all = new Set(files);
  for (const file of all) {
    if (!MODULE_EXTENSION.test(file) || file.includes("node_modules")) continue;
    for (const [, specifier] of readText(file)?.matchAll(lazy ? AT_ANY_TIME : AT_LOAD) ?? []) {
      const named = path.resolve(path.dirname(file), specifier);
      // TypeScript lets "./a.js" mean a.ts.
      const candidates = [...ENDINGS.map((ending) => named + ending), named.replace(/js(x?)$/, "ts$1")];
      const found = candidates.find((candidate) => statOf(candidate)?.isFile());
      if (found) all.add(found);
    }
  }
  return all;
}
