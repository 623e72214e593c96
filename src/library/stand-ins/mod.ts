// The Node APIs of the tools that xrun stands in for. Each is loaded when it is first asked for, and at once, since a
// task file may `require` it.
import type { LazyModule } from "../../host/loader.ts";

/** Only a bundler provides `require` here, so the source has to import them ahead. */
const isBundled = typeof require === "function";
let runAllModule: typeof import("./npm-run-all.ts") | undefined;
let concurrentlyModule: typeof import("./concurrently.ts") | undefined;

export const STAND_INS: Record<string, LazyModule> = {
  "xrun/npm-run-all": {
    names: [],
    async prepare() {
      if (!isBundled) runAllModule = await import("./npm-run-all.ts");
    },
    load() {
      runAllModule ??= require("./npm-run-all.ts");
      const runAll = runAllModule!.default;
      return Object.assign(runAll, { default: runAll });
    },
  },
  "xrun/concurrently": {
    names: ["concurrently"],
    async prepare() {
      if (!isBundled) concurrentlyModule = await import("./concurrently.ts");
    },
    load() {
      concurrentlyModule ??= require("./concurrently.ts");
      const concurrently = concurrentlyModule!.default;
      return Object.assign(concurrently, { default: concurrently, concurrently });
    },
  },
};
