// Where a glob can be read in two ways, inputs take both, and so do the exclusions of what is to be deleted.
import path from "node:path";
import { isInside, locationOf, withLinksResolved } from "../paths.ts";
import { type Alternative, type ParsedGlob, parseGlob } from "./parse.ts";

const SELDOM_IN_NAMES = /[*?{]/;
/** As a wildcard it matches an entry of that name too, so the disk need not be asked. */
const GLOBSTAR = /^\*\*$/;

/** A shell may have left a file named `*` or `{a,b}` behind, which must not hide the glob's other matches. */
export function allReadings(pattern: string, cwd: string): ParsedGlob[] {
  const asNames = parseGlob(pattern, cwd, GLOBSTAR);
  const tookOddName = asNames.alternatives.some(({ base }) =>
    SELDOM_IN_NAMES.test(base) && SELDOM_IN_NAMES.test(path.relative(cwd, base))
  );
  return tookOddName ? [asNames, parseGlob(pattern, cwd, SELDOM_IN_NAMES)] : [asNames];
}

/** `bases` are those of the globs that the exclusion takes away from. */
export function allThatIsSpared(exclusion: string, cwd: string, bases: string[]): Alternative[] {
  const spared: Alternative[] = [];
  for (const alternative of allReadings(exclusion, cwd).flatMap(({ alternatives }) => alternatives)) {
    spared.push(alternative);
    const otherBases = alternative.base === cwd ? basesOutside(alternative, bases) : basePastLinks(alternative, cwd);
    for (const base of otherBases) spared.push({ ...alternative, base });
  }
  return spared;
}

/** A leading `**` means anywhere, also in `../dist`. */
function basesOutside({ base, names }: Alternative, bases: string[]): string[] {
  return names[0] === "**" ? bases.filter((other) => !isInside(base, other)).map(path.dirname) : [];
}

/** A file is the same file when it is named by way of a link. */
function basePastLinks({ base, names }: Alternative, cwd: string): string[] {
  const actual = names.length > 0 ? withLinksResolved(base) : locationOf(base);
  const pastLinks = path.resolve(cwd, path.relative(withLinksResolved(cwd), actual));
  return pastLinks === base ? [] : [pastLinks];
}
