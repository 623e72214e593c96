// The Node APIs of the tools that xrun stands in for. Each is loaded when it is first asked for, and at once, since a
// task file may `require` it.
import { createRequire } from "node:module";
import type { LazyModule } from "../../host/loader.ts";

type RunAllModule = typeof import("./npm-run-all.ts");
type ConcurrentlyModule = typeof import("./concurrently.ts");

/** A bundler follows only the plain `require`, which the source does not have. */
const isBundled = typeof require === "function";
const requireSource = (file: string) => createRequire(import.meta.filename!)(file);

export const STAND_INS: Record<string, LazyModule> = {
  "xrun/npm-run-all": {
    names: [],
    load() {
      const { default: runAll }: RunAllModule = isBundled
        ? require("./npm-run-all.ts")
        : requireSource("./npm-run-all.ts");
      return Object.assign(runAll, { default: runAll });
    },
  },
  "xrun/concurrently": {
    names: ["concurrently"],
    load() {
      const { default: concurrently }: ConcurrentlyModule = isBundled
        ? require("./concurrently.ts")
        : requireSource("./concurrently.ts");
      return Object.assign(concurrently, { default: concurrently, concurrently });
    },
  },
};
