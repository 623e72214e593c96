// Both Yarns are called `yarn`, and both write a yarn.lock.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { statOf } from "../paths.ts";
import { decode } from "../text.ts";
import type { ManagerChoice } from "./names.ts";
import { readStart } from "./read-start.ts";

const HEADER_BYTES = 1024;

export function whichYarn(start: string, version: string | undefined): ManagerChoice {
  const isClassic = version === undefined ? !hasBerryFiles(start) : Number.parseInt(version) < 2;
  return { name: isClassic ? "yarn-classic" : "yarn-berry", version };
}

function hasBerryFiles(start: string): boolean {
  const folder = ancestors(start).find((each) => statOf(path.join(each, "yarn.lock"))?.isFile()) ?? start;
  const lock = path.join(folder, "yarn.lock");
  // It can be megabytes long.
  const header = decode(readStart(lock, HEADER_BYTES), lock);
  if (header.includes("yarn lockfile v1")) return false;
  return header.includes("__metadata:") || statOf(path.join(folder, ".yarnrc.yml")) !== undefined;
}
