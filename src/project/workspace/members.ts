// Reads members' manifests.
import path from "node:path";
import { isRecord } from "../../tasks/errors.ts";
import { readDenoConfig } from "../deno-config.ts";
import { readJson } from "../json.ts";
import type { Dependency, Member } from "./model.ts";

const RUNTIME_KEYS = ["peerDependencies", "dependencies", "optionalDependencies"];

export async function readMember(folder: string): Promise<Member | undefined> {
  const manifest = await readJson(path.join(folder, "package.json"));
  const deno = (await readDenoConfig(folder))?.json;
  if (!manifest && !deno) return undefined;
  const declared = [
    ...dependenciesIn(deno?.imports, false),
    ...RUNTIME_KEYS.flatMap((key) => dependenciesIn(manifest?.[key], false)),
    ...dependenciesIn(manifest?.devDependencies, true),
  ];
  const name = String(manifest?.name || deno?.name || nameByFolder(folder));
  return { name, id: name, folder, manifest, declared };
}

/** A root may have nothing but the list of its members. */
export function bareMember(folder: string): Member {
  const name = nameByFolder(folder);
  return { name, id: name, folder, manifest: undefined, declared: [] };
}

export function makeIdsUnique(root: Member, members: Member[]): void {
  for (const namesakes of groupByName(members).values()) {
    if (namesakes.length === 1) continue;
    for (const member of namesakes) member.id = `${member.name}(${relativeFolder(root, member)})`;
  }
  if (members.some((member) => member.name === root.name)) root.id = `${root.name}(.)`;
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

export function relativeFolder(root: Member, member: Member): string {
  return path.relative(root.folder, member.folder).replaceAll(path.sep, "/");
}

function dependenciesIn(section: unknown, dev: boolean): Dependency[] {
  return isRecord(section) ? Object.entries(section).map(([name, spec]) => ({ name, spec: String(spec), dev })) : [];
}

function nameByFolder(folder: string): string {
  const scope = path.basename(path.dirname(folder));
  return scope.startsWith("@") ? `${scope}/${path.basename(folder)}` : path.basename(folder);
}
