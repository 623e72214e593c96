// Which of a member's dependencies are other members.
import path from "node:path";
import { groupByName } from "./members.ts";
import type { Dependency, Edge, Member } from "./model.ts";

export function findEdges(members: Member[]): Map<Member, Edge[]> {
  const byName = groupByName(members);
  const byFolder = new Map(members.map((member) => [member.folder, [member]]));
  const targetsOf = ({ name, spec }: Dependency, from: Member): Member[] => {
    const relative = /^(?:(?:workspace|file|link):)?(\.\.?\/.*)$/.exec(spec)?.[1];
    if (relative) return byFolder.get(path.resolve(from.folder, relative)) ?? [];
    if (spec.startsWith("npm:")) return [];
    return byName.get(/^jsr:\/?(@?[^@]+)|^workspace:(@?[^@]+)@/.exec(spec)?.slice(1).find(Boolean) ?? name) ?? [];
  };
  return new Map(members.map((from) => {
    const edges = new Map<Member, Edge>();
    for (const dependency of from.declared) {
      for (const to of targetsOf(dependency, from)) {
        if (to !== from && !edges.has(to)) edges.set(to, { from, to, dev: dependency.dev });
      }
    }
    return [from, [...edges.values()]];
  }));
}
