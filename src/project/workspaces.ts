// The members of a workspace, from package.json, pnpm-workspace.yaml and deno.json.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { isRecord, UserError } from "../tasks/errors.ts";
import { suggest } from "../tasks/suggest.ts";
import { readDenoConfig } from "./deno-tasks.ts";
import { Globs, isInside } from "./glob.ts";
import { type Json, readJson } from "./json.ts";
import { errorAt, readText, refuseBadBytes, showPath, statOf } from "./text.ts";

export interface Member {
  name: string;
  folder: string;
  /** The names of the packages that it depends on. */
  dependencies: string[];
}

export interface Workspace {
  root: Member;
  members: Member[];
}

const DEPENDENCY_KEYS = ["dependencies", "devDependencies", "optionalDependencies", "peerDependencies"];

export async function findWorkspace(from: string): Promise<Workspace> {
  for (const folder of ancestors(from)) {
    const patterns = await readPatterns(folder);
    if (!patterns) continue;
    const members: Member[] = [];
    for (const found of findFolders(patterns, folder)) {
      const member = found === folder ? undefined : await readMember(found);
      if (member) members.push(member);
    }
    return { root: await readMember(folder) ?? { name: path.basename(folder), folder, dependencies: [] }, members };
  }
  throw new UserError("No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.");
}

export function listsMember(root: string, manifest: Json, folder: string): boolean {
  return globsOf(listOf(manifest.workspaces, "packages") ?? [], root).matches(folder);
}

/** As npm does: by name, by folder, or by a folder above. */
export function selectMembers({ members }: Workspace, selectors: string[], cwd: string): Member[] {
  const chosen = new Set<Member>();
  for (const selector of selectors) {
    const folder = path.resolve(cwd, selector);
    const exact = members.filter((member) => member.name === selector || member.folder === folder);
    const globs = globsOf([selector], cwd);
    const matches = exact.length > 0
      ? exact
      : members.filter((member) => isInside(folder, member.folder) || globs.matches(member.folder));
    if (matches.length === 0) {
      throw new UserError(`No workspace matches "${selector}".${suggest(selector, members.map(({ name }) => name))}`);
    }
    matches.forEach((member) => chosen.add(member));
  }
  return [...chosen];
}

/** For each chosen member, the chosen ones that it depends on, directly or through one that was not chosen. */
export function orderMembers({ members }: Workspace, chosen: Member[]): number[][] {
  const byName = new Map(members.map((member) => [member.name, member]));
  const indexes = new Map(chosen.map((member, index) => [member, index]));
  const directly = (member: Member) =>
    member.dependencies.flatMap((name) => byName.get(name) ?? []).filter((it) => it !== member);
  const waitsFor = chosen.map((member) => {
    const reached = new Set(directly(member));
    for (const other of reached) if (!indexes.has(other)) directly(other).forEach((each) => reached.add(each));
    return [...reached].filter((other) => other !== member).flatMap((other) => indexes.get(other) ?? []);
  });

  const cleared = new Set<number>();
  const visit = (index: number, trail: number[]): void => {
    if (cleared.has(index)) return;
    if (trail.includes(index)) {
      const names = [...trail.slice(trail.indexOf(index)), index].map((each) => chosen[each].name);
      throw new UserError(`Workspaces depend on each other in a cycle: ${names.join(" > ")}.`);
    }
    for (const other of waitsFor[index]) visit(other, [...trail, index]);
    cleared.add(index);
  };
  chosen.forEach((_, index) => visit(index, []));
  return waitsFor;
}

async function readPatterns(folder: string): Promise<string[] | undefined> {
  const lists = [
    listOf((await readJson(path.join(folder, "package.json")))?.workspaces, "packages"),
    listOf(await readYaml(path.join(folder, "pnpm-workspace.yaml")), "packages"),
    listOf((await readDenoConfig(folder))?.json.workspace, "members"),
  ];
  return lists.some(Boolean) ? lists.flatMap((list) => list ?? []) : undefined;
}

function listOf(value: unknown, key: string): string[] | undefined {
  const list = isRecord(value) ? value[key] : value;
  return Array.isArray(list) ? list.map(String) : undefined;
}

async function readYaml(file: string): Promise<unknown> {
  const text = readText(file)?.replace(/\r\n?/g, "\n");
  if (text === undefined) return undefined;
  const document = (await import("yaml")).parseDocument(text, { prettyErrors: false });
  const [error] = document.errors;
  if (error) throw errorAt(file, text, error.pos[0], `${error.message}.`);
  const value = document.toJS();
  if (value?.packages && !Array.isArray(value.packages)) {
    throw new UserError(`${showPath(file)}: "packages" must be a list.`);
  }
  refuseBadBytes(file, text, String(value?.packages));
  return value;
}

function globsOf(patterns: string[], root: string): Globs {
  return new Globs([...patterns, "!**/node_modules"], root, { find: "entries", dot: false });
}

/** In the order of the patterns, as npm lists them. */
function findFolders(patterns: string[], root: string): string[] {
  const exclusions = patterns.filter((pattern) => pattern.startsWith("!"));
  const found = patterns.filter((pattern) => !pattern.startsWith("!"))
    .flatMap((pattern) => globsOf([pattern, ...exclusions], root).find());
  return [...new Set(found)].map((folder) => path.resolve(root, folder)).filter((folder) =>
    statOf(folder)?.isDirectory()
  );
}

async function readMember(folder: string): Promise<Member | undefined> {
  const manifest = await readJson(path.join(folder, "package.json"));
  const deno = (await readDenoConfig(folder))?.json;
  if (!manifest && !deno) return undefined;
  const declared = Object.entries(Object.assign({}, deno?.imports, ...DEPENDENCY_KEYS.map((key) => manifest?.[key])));
  // An alias names the real package in its value: "workspace:@scope/real@*", "jsr:@scope/real@^1".
  const dependencies = declared.flatMap(([name, spec]) =>
    [name, /^(?:workspace|npm|jsr):(@?[^@]+)/.exec(String(spec))?.[1] ?? []].flat()
  );
  return { name: String(manifest?.name ?? deno?.name ?? path.basename(folder)), folder, dependencies };
}
