// Whether names match in any case is up to the file system: Windows and macOS have both kinds, and Linux can mount either.
import path from "node:path";
import { entryAt, list } from "../paths.ts";

const known = new Map<string, boolean>();

export function ignoresCase(folder: string): boolean {
  if (!known.has(folder)) known.set(folder, probe(folder));
  return known.get(folder)!;
}

/** Asks for an entry by a spelling that the folder does not list. A folder with no such entry is like the one above. */
function probe(folder: string): boolean {
  const names = list(folder);
  const name = names.find((each) => /[a-z]/i.test(each));
  if (name === undefined) {
    const parent = path.dirname(folder);
    return parent === folder ? process.platform === "win32" : ignoresCase(parent);
  }
  const respelled = name.replace(/[a-z]/i, (letter) => letter < "a" ? letter.toLowerCase() : letter.toUpperCase());
  return !names.includes(respelled) && entryAt(path.join(folder, respelled)) !== undefined;
}
