// Patterns over task names, in which ":" is what "/" is to paths.
import { UserError } from "./errors.ts";

export function isPattern(name: string): boolean {
  return /[*?{([]|^!/.test(name);
}

/** `!name`, as against the pattern `!(a|b)`. */
export function isExclusion(pattern: string): boolean {
  return /^!(?!\()/.test(pattern);
}

/** Takes `build:*`, `build:**`, `{a,b}`, and exclusions as `lint:!(fix)` or `lint:*(!fix)`. */
export async function nameMatcher(pattern: string): Promise<(name: string) => boolean> {
  // By far the commonest form, and loading picomatch would take a tenth of a start.
  const parent = /^([\w-]+:)+(?=\*$)/.exec(pattern)?.[0];
  if (parent) return (name) => name.startsWith(parent) && /^(?!\.)(?=.)[^:]*$/.test(name.slice(parent.length));
  const omission = /\(!([^)]+)\)/.exec(pattern);
  const glob = omission ? pattern.replace(omission[0], "") : pattern;
  const omitted = omission && omissionOf(omission[1], pattern);
  const { globTest } = await import("./glob-match.ts");
  const matches = globTest(swapSeparators(glob) || "**", { nonegate: true, strictSlashes: true, windows: false });
  return (name) => matches(swapSeparators(name)) && !omitted?.test(name);
}

/** The inside of `(!...)` is a regular expression, as in concurrently. */
export function omissionOf(source: string, pattern: string): RegExp {
  try {
    return new RegExp(source);
  } catch {
    throw new UserError(`The exclusion in "${pattern}" is not a valid regular expression.`);
  }
}

/** Returns a test that drops a match which another source already gave. A source that is repeated runs again. */
export function overlapFilter(): (match: string, source: string) => boolean {
  const sources = new Map<string, string[]>();
  return (match, source) => {
    const earlier = sources.get(match) ?? [];
    sources.set(match, [...earlier, source]);
    return earlier.length === 0 || earlier.includes(source);
  };
}

function swapSeparators(text: string): string {
  return text.replace(/[:/]/g, (separator) => separator === ":" ? "/" : ":");
}
