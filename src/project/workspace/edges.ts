// Which of a member's dependencies an install links to other members.
import path from "node:path";
import { isRecord } from "../../tasks/errors.ts";
import { groupByName } from "./members.ts";
import type { Dependency, Edge, LinkRules, Member } from "./model.ts";

const PATH_PROTOCOL = /^(?:file|link|portal):/;
const RELATIVE_PATH = /^\.\.?(?:[\\/]|$)/;
const REGISTRY_PROTOCOL = /^(?:npm|jsr):\/?/;

export async function findEdges(root: Member, members: Member[], rules: LinkRules): Promise<Map<Member, Edge[]>> {
  const linker = new Linker(root, members, rules);
  const edges = new Map<Member, Edge[]>();
  for (const from of [root, ...members]) {
    const own: Edge[] = [];
    for (const dependency of from.declared) {
      if (!linker.mayLink(dependency)) continue;
      const asked = await linker.link(dependency.name, dependency.spec, from.folder);
      const to = asked ?? await linker.linkOverride(dependency.name);
      if (to && to !== from) own.push({ from, to, dependency, overridden: !asked });
    }
    edges.set(from, own);
  }
  return edges;
}

class Linker {
  readonly #root: Member;
  readonly #rules: LinkRules;
  readonly #byName: Map<string, Member[]>;
  readonly #byFolder: Map<string, Member>;
  /** By name and range. Most members ask for the same few. */
  readonly #inRange = new Map<string, Promise<Member | undefined>>();

  constructor(root: Member, members: Member[], rules: LinkRules) {
    const all = [...members, root];
    this.#root = root;
    this.#rules = rules;
    this.#byName = groupByName([...all.filter(({ isNamed }) => isNamed), ...members.filter(({ isNamed }) => !isNamed)]);
    this.#byFolder = new Map(all.map((member) => [member.folder, member]));
  }

  /** False for the usual dependency: a plain range of some other package. */
  mayLink({ name, spec }: Dependency): boolean {
    return this.#byName.has(name) || spec.includes(":") || spec.startsWith(".") || this.#overrideOf(name) !== undefined;
  }

  async link(name: string, given: string, folder: string): Promise<Member | undefined> {
    const fromCatalog = given.startsWith("catalog:");
    const spec = fromCatalog ? this.#catalogEntry(name, given.slice("catalog:".length)) : given;
    if (spec === undefined) return undefined;
    const base = fromCatalog ? this.#root.folder : folder;
    if (spec.startsWith("workspace:")) return await this.#linkInWorkspace(name, spec.slice("workspace:".length), base);
    if (PATH_PROTOCOL.test(spec) || RELATIVE_PATH.test(spec)) {
      const member = this.#at(base, spec.replace(PATH_PROTOCOL, ""));
      return this.#rules.needsSameName && member?.name !== name ? undefined : member;
    }
    if (!this.#rules.ranges) return undefined;

    const [alias, range] = REGISTRY_PROTOCOL.test(spec)
      ? splitAlias(spec.replace(REGISTRY_PROTOCOL, ""))
      : [undefined, spec];
    const { aliases, toRoot } = this.#rules;
    const isAllowed = alias === undefined || aliases === "any" || (aliases === "own" && alias === name);
    const member = isAllowed ? await this.#newestInRange(alias ?? name, range) : undefined;
    return member === this.#root && !toRoot ? undefined : member;
  }

  async linkOverride(name: string): Promise<Member | undefined> {
    const spec = this.#overrideOf(name);
    return spec === undefined ? undefined : await this.link(name, spec, this.#root.folder);
  }

  /** What follows `workspace:` is a range, another name with a range, or a path from the member or the root. */
  async #linkInWorkspace(name: string, text: string, folder: string): Promise<Member | undefined> {
    const atPath = /[./]/.test(text) ? this.#at(folder, text) ?? this.#at(this.#root.folder, text) : undefined;
    if (atPath) return atPath;
    const [alias, range] = text.includes("@", 1) ? splitAlias(text) : [undefined, text];
    const namesakes = this.#byName.get(alias ?? name) ?? [];
    if (namesakes.length < 2) return namesakes[0];
    return await this.#newestInRange(alias ?? name, /^[~^]$/.test(range) ? "*" : range) ?? namesakes[0];
  }

  #at(base: string, relative: string): Member | undefined {
    return this.#byFolder.get(path.resolve(base, relative));
  }

  #newestInRange(name: string, range: string): Promise<Member | undefined> | undefined {
    const namesakes = this.#byName.get(name);
    if (!namesakes) return undefined;
    const key = `${name}@${range}`;
    if (!this.#inRange.has(key)) this.#inRange.set(key, newestInRange(namesakes, range, this.#rules));
    return this.#inRange.get(key);
  }

  #catalogEntry(name: string, catalog: string): string | undefined {
    return textIn(this.#rules.catalogs?.[catalog.trim() || "default"], name);
  }

  #overrideOf(name: string): string | undefined {
    return textIn(this.#rules.overrides, name);
  }
}

async function newestInRange(namesakes: Member[], range: string, rules: LinkRules): Promise<Member | undefined> {
  const anyway = namesakes.find((member) => rules.takesAnyway?.(range, member));
  if (anyway && namesakes.length === 1) return anyway;
  const { default: maxSatisfying } = await import("semver/ranges/max-satisfying.js");
  const newest = maxSatisfying(namesakes.flatMap(({ version }) => version ?? []), range, { loose: true });
  return namesakes.find(({ version }) => version === newest) ?? anyway;
}

/** Reads `name@range`, `name` or `range`. */
function splitAlias(text: string): [name: string | undefined, range: string] {
  const at = text.indexOf("@", 1);
  if (at > 0) return [text.slice(0, at), text.slice(at + 1)];
  return /^[@a-z]/i.test(text) ? [text, "*"] : [undefined, text];
}

function textIn(section: unknown, key: string): string | undefined {
  const value = isRecord(section) ? section[key] : undefined;
  return typeof value === "string" ? value : undefined;
}
