// Both Yarns are called `yarn`, and both write a yarn.lock.
import { closeSync, openSync, readSync } from "node:fs";
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { statOf } from "../paths.ts";
import { decode } from "../text.ts";
import type { ManagerChoice } from "./names.ts";

const HEADER_BYTES = 1024;

export function whichYarn(start: string, version: string | undefined): ManagerChoice {
  const isClassic = version === undefined ? !hasBerryFiles(start) : Number.parseInt(version) < 2;
  return { name: isClassic ? "yarn-classic" : "yarn-berry", version };
}

function hasBerryFiles(start: string): boolean {
  const folder = ancestors(start).find((each) => statOf(path.join(each, "yarn.lock"))?.isFile()) ?? start;
  const header = readHeader(path.join(folder, "yarn.lock"));
  if (header.includes("yarn lockfile v1")) return false;
  return header.includes("__metadata:") || statOf(path.join(folder, ".yarnrc.yml")) !== undefined;
}

/** A lock file can be megabytes long. */
function readHeader(file: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    const bytes = new Uint8Array(HEADER_BYTES);
    return decode(bytes.subarray(0, readSync(descriptor, bytes)), file);
  } catch {
    return "";
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
