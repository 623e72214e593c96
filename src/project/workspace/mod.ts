// The members of a workspace, and how they depend on each other.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { UserError } from "../../tasks/errors.ts";
import { readJson } from "../json.ts";
import { showPath } from "../paths.ts";
import { findCycles } from "./cycles.ts";
import { findEdges } from "./edges.ts";
import { findFolders } from "./folders.ts";
import { bareMember, groupByName, makeIdsUnique, readMember } from "./members.ts";
import type { Member, Workspace } from "./model.ts";
import { readPatterns } from "./root.ts";

export type { Member, Workspace } from "./model.ts";

/** The nearest workspace at or above the folder. */
export async function findWorkspace(from: string): Promise<Workspace | undefined> {
  for (const folder of ancestors(from)) {
    const patterns = await readPatterns(folder);
    if (patterns) return await readWorkspace(folder, patterns);
  }
}

async function readWorkspace(folder: string, patterns: string[]): Promise<Workspace> {
  const root = await readMember(folder) ?? bareMember(folder);
  const members: Member[] = [];
  for (const found of findFolders(patterns, folder)) {
    const member = found === folder ? undefined : await readMember(found);
    if (member) members.push(member);
  }
  if ((await readJson(path.join(folder, "package.json")))?.workspaces) refuseSharedNames(members);
  makeIdsUnique(root, members);

  const edges = findEdges([root, ...members]);
  const cycles = findCycles(edges);
  const dropped = new Set(cycles.flatMap((cycle) => cycle.dropped));
  const dependenciesOf = (member: Member) =>
    edges.get(member)!.filter((edge) => !dropped.has(edge)).map(({ to }) => to);
  return { root, members, dependenciesOf, cycles };
}

function refuseSharedNames(members: Member[]): void {
  for (const [name, [first, second]] of groupByName(members)) {
    if (!second) continue;
    throw new UserError(
      `Two workspaces are named "${name}": ${showPath(first.folder)} and ${showPath(second.folder)}.`,
    );
  }
}
