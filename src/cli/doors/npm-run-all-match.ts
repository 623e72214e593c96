// Which scripts npm-run-all's patterns name.
import { UserError } from "../../tasks/errors.ts";
import { isPattern, nameMatcher, overlapFilter } from "../../tasks/patterns.ts";
import { suggest } from "../../tasks/suggest.ts";

/** npm runs these even where package.json does not list them. */
const BUILT_IN = ["env", "restart"];

export interface ScriptMatch {
  name: string;
  /** As they were typed, with the space before them. */
  args: string;
}

/** In the order of the patterns, and within a pattern in that of package.json. */
export async function matchScripts(
  patterns: string[],
  scripts: string[],
  mayMatchNothing: () => boolean,
): Promise<ScriptMatch[]> {
  const isNew = overlapFilter();
  const missing = new Set<string>();
  const matches = [];
  for (const pattern of patterns) {
    const [, source, args] = /^([^ ]*)(.*)$/s.exec(pattern.trim())!;
    const names = await namesMatching(source, scripts);
    if (names.length === 0 && !(mayMatchNothing() && await isGlob(source))) missing.add(source);
    matches.push(...names.filter((name) => isNew(name + args, source)).map((name) => ({ name, args })));
  }
  if (missing.size === 0) return matches;
  const hint = suggest([...missing][0], scripts).replace(" ", ". ");
  throw new UserError(`Task not found: "${[...missing].join('", "')}"${hint}`);
}

async function namesMatching(source: string, scripts: string[]): Promise<string[]> {
  const matched = isPattern(source) ? scripts.filter(await nameMatcher(source)) : [];
  if (matched.length > 0) return matched;
  return scripts.includes(source) || BUILT_IN.includes(source) ? [source] : [];
}

/** Narrower than `isPattern`: `!test` and `{a}` are names, and a name that is missing is always an error. */
async function isGlob(source: string): Promise<boolean> {
  const { default: picomatch } = await import("picomatch");
  return picomatch.scan(source).isGlob;
}
