// Which tests do not run on Windows, and why.
import { POSIX_ONLY, WINE_CANNOT_SHOW } from "../../windows/skipped.js";
import { WINDOWS, WINE } from "../runtimes.js";

/** Ends a test as skipped. */
export class Skipped extends Error {}

/** For a helper that gives a test something that Windows does not have. */
export function needsPosix(what) {
  if (WINDOWS) throw new Skipped(`POSIX: ${what}`);
}

export function beyondWine(what) {
  if (WINE) throw new Skipped(`Wine: ${what}`);
}

/** The reason that tests/windows/skipped.js gives for a test, if it names that or its file. */
export function listedReason(name, runtime) {
  if (!WINDOWS) return undefined;
  const names = (entry) =>
    Deno.mainModule.endsWith(`/tests/${entry}`) || name.startsWith(entry) || `${runtime}: ${name}`.startsWith(entry);
  const find = (table) => Object.keys(table).find((reason) => table[reason].some(names));
  const posix = find(POSIX_ONLY);
  if (posix) return `POSIX: ${posix}`;
  const wine = WINE && find(WINE_CANNOT_SHOW);
  return wine ? `Wine: ${wine}` : undefined;
}
