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

/** Deno has no way to skip a test that has begun, so such a test passes, and says so. */
export async function unlessSkipped(test) {
  try {
    await test();
  } catch (error) {
    if (!(error instanceof Skipped) || WINE) throw error;
    console.log(`Skipped. ${error.message}`);
  }
}

/** From any of the forms that `Deno.test` and `t.step` take. */
export function definitionOf(args) {
  const parts = args.map((arg) => ({ string: { name: arg }, function: { fn: arg } })[typeof arg] ?? arg);
  return Object.assign({}, ...parts);
}

// Under Wine, under-node.js does this for every test.
if (WINDOWS && !WINE) {
  const { test } = Deno;
  Deno.test = (...args) => {
    const { fn, ignore, ...definition } = definitionOf(args);
    const isListed = listedReason(definition.name) !== undefined;
    test({ ...definition, ignore: ignore || isListed, fn: (t) => unlessSkipped(() => fn(t)) });
  };
}

/** The reason that tests/windows/skipped.js gives for a test, if it names that or its file. */
export function listedReason(name, runtime) {
  if (!WINDOWS) return undefined;
  const names = (entry) =>
    Deno.mainModule.includes(`/tests/${entry}`) || name.startsWith(entry) || `${runtime}: ${name}`.startsWith(entry);
  const find = (table) => Object.keys(table).find((reason) => table[reason].some(names));
  const posix = find(POSIX_ONLY);
  if (posix) return `POSIX: ${posix}`;
  const wine = WINE && find(WINE_CANNOT_SHOW);
  return wine ? `Wine: ${wine}` : undefined;
}
