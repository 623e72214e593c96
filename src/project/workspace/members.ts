// Reads the members that a workspace's patterns match.
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { relativePath, showPath } from "../paths.ts";
import { findFolders } from "./folders.ts";
import type { Member, Package, Workspace, WorkspaceRules } from "./model.ts";
import { describePackage } from "./packages.ts";

export async function readMembers(rules: WorkspaceRules): Promise<Pick<Workspace, "root" | "members" | "warnings">> {
  // A root may have nothing but the list of its members.
  const root = toMember(await rules.readPackage(rules.root) ?? describePackage(rules.root, {}));
  const members: Member[] = [];
  const warnings: string[] = [];
  const folders = new Set(findFolders(rules.patterns, rules.root));
  for (const folder of folders) {
    const found = folder === rules.root ? undefined : await rules.readPackage(folder);
    if (!found) continue;
    const lacking = rules.lacks?.(found);
    if (lacking) warnings.push(`${showPath(folder)} is no workspace, since its package.json has no ${lacking}.`);
    else members.push(toMember(found));
    const patterns = rules.patternsIn?.(found);
    if (patterns) findFolders(patterns, folder).forEach((inner) => folders.add(inner));
  }
  tellNamesakesApart(root, members, rules);
  return { root, members, warnings };
}

export function groupByName(members: Member[]): Map<string, Member[]> {
  const groups = new Map<string, Member[]>();
  for (const member of members) {
    const group = groups.get(member.name);
    if (group) group.push(member);
    else groups.set(member.name, [member]);
  }
  return groups;
}

function toMember(found: Package): Member {
  const name = found.name ?? nameByFolder(found.folder);
  return { ...found, name, isNamed: found.name !== undefined, id: name };
}

function nameByFolder(folder: string): string {
  const scope = path.basename(path.dirname(folder));
  return scope.startsWith("@") ? `${scope}/${path.basename(folder)}` : path.basename(folder);
}

function tellNamesakesApart(root: Member, members: Member[], { refusesNamesakes }: WorkspaceRules): void {
  const groups = groupByName(members);
  if (groups.has(root.name)) root.id = `${root.name}(.)`;
  for (const [name, namesakes] of groups) {
    if (namesakes.length === 1) continue;
    const [first, second] = namesakes.map(({ folder }) => showPath(folder));
    if (refusesNamesakes) throw new UserError(`Two workspaces are named "${name}": ${first} and ${second}.`);
    // A name that a manifest gives comes before one that is taken from a folder.
    const named = namesakes.filter((member) => member.isNamed);
    for (const member of namesakes) {
      const ownsName = member.isNamed && named.length === 1;
      if (!ownsName) member.id = `${name}(${relativePath(root.folder, member.folder)})`;
    }
  }
}
