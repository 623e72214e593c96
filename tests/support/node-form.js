import fs from "node:fs";
import path from "node:path";
import { ROOT } from "./runtimes.js";

/** The npm package's files as they were built, without the code cache that other tests are writing. */
export function copyNodeForm(folder) {
  const filter = (file) => path.basename(file) !== ".code-cache";
  fs.cpSync(path.join(ROOT, "dist", "node"), folder, { recursive: true, filter });
}
