// `--workspace NAME`.
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { suggest } from "../../tasks/suggest.ts";
import { isInside, relativePath } from "../paths.ts";
import { folderMatcher } from "./folders.ts";
import type { Member, Workspace } from "./model.ts";

/** By name, by folder, or by the folder right above. Failing that, as a glob of folders. */
export function namedMembers({ members }: Workspace, selectors: string[], cwd: string): Member[] {
  const chosen = new Set<Member>();
  for (const selector of selectors) {
    const folder = path.resolve(cwd, selector);
    const matchesGlob = globMatcher(selector, cwd);
    const named = members.filter((member) =>
      member.name === selector || member.folder === folder || matchesGlob(path.dirname(member.folder))
    );
    const matches = named.length > 0 ? named : members.filter((member) => matchesGlob(member.folder));
    if (matches.length === 0) throw noMatch(selector, members);
    matches.forEach((member) => chosen.add(member));
  }
  return [...chosen];
}

/** A test of absolute folders against a glob that is relative to `cwd`. */
export function globMatcher(glob: string, cwd: string): (folder: string) => boolean {
  const absolute = path.resolve(cwd, glob);
  // A wildcard does not match "..", so both sides are taken from the folder that the glob climbs to.
  const climbs = /^(?:\.\.(?:\/|$))*/.exec(relativePath(cwd, absolute))![0];
  const base = path.resolve(cwd, climbs);
  const matches = folderMatcher([relativePath(base, absolute)]);
  return (folder) => folder === absolute || matches(relativePath(base, folder));
}

/** The innermost member that holds the folder. Never the root. */
export function memberAround({ members }: Workspace, folder: string): Member | undefined {
  const around = members.filter((member) => folder.startsWith(member.folder) && isInside(member.folder, folder));
  return around.sort((a, b) => b.folder.length - a.folder.length)[0];
}

export function noMatch(selector: string, members: Member[]): UserError {
  return new UserError(`No workspace matches "${selector}".${suggest(selector, members.map(({ name }) => name))}`);
}
