// The members of a workspace, from package.json, pnpm-workspace.yaml and deno.json.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { isRecord, UserError } from "../tasks/errors.ts";
import { suggest } from "../tasks/suggest.ts";
import { readDenoConfig } from "./deno-config.ts";
import { Globs } from "./glob.ts";
import { type Json, readJson } from "./json.ts";
import { showPath } from "./paths.ts";
import { errorAt, readText, refuseBadBytes } from "./text.ts";

export interface Member {
  name: string;
  folder: string;
  /** The packages that it depends on, by name or, where they are given as paths, by folder. */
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
    if ((await readJson(path.join(folder, "package.json")))?.workspaces) refuseSharedNames(members);
    return { root: await readMember(folder) ?? { name: path.basename(folder), folder, dependencies: [] }, members };
  }
  throw new UserError("No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.");
}

export function listsMember(root: string, manifest: Json, folder: string): boolean {
  return globsFor(listOf(manifest.workspaces, "packages") ?? [], root).some((globs) => globs.matches(folder));
}

/** As npm does: by name, by folder, or by the folder right above. Failing that, as a glob of folders. */
export function selectMembers({ members }: Workspace, selectors: string[], cwd: string): Member[] {
  const chosen = new Set<Member>();
  for (const selector of selectors) {
    const folder = path.resolve(cwd, selector);
    const globs = globsOf([selector], cwd);
    const asNpm = members.filter((member) =>
      member.name === selector || member.folder === folder || globs.matches(path.dirname(member.folder))
    );
    const matches = asNpm.length > 0 ? asNpm : members.filter((member) => globs.matches(member.folder));
    if (matches.length === 0) {
      throw new UserError(`No workspace matches "${selector}".${suggest(selector, members.map(({ name }) => name))}`);
    }
    matches.forEach((member) => chosen.add(member));
  }
  return [...chosen];
}

/** For each chosen member, the chosen ones that it depends on, directly or through one that was not chosen. */
export function orderMembers({ root, members }: Workspace, chosen: Member[]): number[][] {
  const known = new Map<string, Member[]>();
  for (const member of chosen.includes(root) ? [root, ...members] : members) {
    for (const key of [member.name, member.folder]) known.set(key, [...known.get(key) ?? [], member]);
  }
  const indexes = new Map(chosen.map((member, index) => [member, index]));
  const directly = (member: Member) =>
    member.dependencies.flatMap((key) => known.get(key) ?? []).filter((it) => it !== member);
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

/** One for each pattern that includes. As under npm, an exclusion is void where it matches a later pattern's text. */
function globsFor(given: string[], root: string): Globs[] {
  const patterns = given.map((pattern) => pattern.replaceAll("\\", "/").replace(/^(!?)\.?\/+/, "$1"));
  const includes = (pattern: string) => !pattern.startsWith("!");
  const exclusions = patterns.filter((pattern, index) =>
    !includes(pattern) &&
    !patterns.slice(index).filter(includes).some((later) => globsOf([pattern.slice(1)], root).matches(later))
  );
  return patterns.filter(includes).map((pattern) => globsOf([pattern, ...exclusions], root));
}

/** In the order of the patterns, as npm lists them. */
function findFolders(patterns: string[], root: string): string[] {
  const found = globsFor(patterns, root).flatMap((globs) => globs.find().sort(byLetters));
  return [...new Set(found)].map((folder) => path.resolve(root, folder));
}

/** Close to the order of a dictionary, without the cost of loading a locale. */
function byLetters(a: string, b: string): number {
  const left = a.toLowerCase().replaceAll("_", " ");
  const right = b.toLowerCase().replaceAll("_", " ");
  return left < right ? -1 : Number(left > right);
}

function refuseSharedNames(members: Member[]): void {
  const folders = new Map<string, string>();
  for (const { name, folder } of members) {
    const other = folders.get(name);
    if (other) throw new UserError(`Two workspaces are named "${name}": ${showPath(other)} and ${showPath(folder)}.`);
    folders.set(name, folder);
  }
}

/** A dependency's value may name another package than its key does: "npm:real@1", "workspace:../real". */
function targetsOf(name: string, spec: string, from: string): string[] {
  const relative = /^(?:(?:workspace|file|link):)?(\.\.?\/.*)$/.exec(spec)?.[1];
  if (relative) return [name, path.resolve(from, relative)];
  return [/^(?:npm|jsr):\/?(@?[^@]+)|^workspace:(@?[^@]+)@/.exec(spec)?.slice(1).find(Boolean) ?? name];
}

async function readMember(folder: string): Promise<Member | undefined> {
  const manifest = await readJson(path.join(folder, "package.json"));
  const deno = (await readDenoConfig(folder))?.json;
  if (!manifest && !deno) return undefined;
  const declared = Object.entries(Object.assign({}, deno?.imports, ...DEPENDENCY_KEYS.map((key) => manifest?.[key])));
  const dependencies = declared.flatMap(([name, spec]) => targetsOf(name, String(spec), folder));
  const scope = path.basename(path.dirname(folder));
  const byFolder = (scope.startsWith("@") ? `${scope}/` : "") + path.basename(folder);
  return { name: String(manifest?.name || deno?.name || byFolder), folder, dependencies };
}
