// `--filter`: members by name, folder and change, with those that they depend on or that depend on them.
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { expressionTest } from "../../tasks/expressions.ts";
import { isInside } from "../paths.ts";
import type { SharedTest } from "./changes.ts";
import type { FilterRules, Member, Workspace } from "./model.ts";
import { globMatcher, noMatch } from "./named.ts";
import { type Reach, reachOf } from "./reach.ts";

export interface FilterOptions {
  cwd: string;
  /** "pnpm" is that manager's own reading, for a call of it. A UserError then means that only it can answer. */
  reading: "xrun" | "pnpm";
  env?: Record<string, string | undefined>;
  /** The root is a member like any other. */
  includeRoot?: boolean;
  isShared?: SharedTest;
}

interface Filtering extends FilterOptions {
  workspace: Workspace;
  all: Member[];
  rules: FilterRules;
  reach: Reach;
}

const OWN_RULES: FilterRules = {
  pathsFollowEdges: true,
  inOrder: false,
  questionMark: true,
  sinceFork: false,
  followsMoves: false,
};

/** In the workspace's order, with the root first. */
export async function filterMembers(workspace: Workspace, texts: string[], options: FilterOptions): Promise<Member[]> {
  const isOwn = options.reading === "xrun";
  const rules = isOwn ? OWN_RULES : workspace.rules.filtering ?? OWN_RULES;
  if (rules.opaqueSetting) throw new UserError(`xrun cannot filter by the setting ${rules.opaqueSetting}.`);
  const all = [workspace.root, ...workspace.members];
  const reach = reachOf(workspace, isOwn ? workspace.edgesOf : workspace.managerEdgesOf);
  const filtering = { ...options, workspace, all, rules, reach };

  const written = texts.map((text) => parseSelector(text, rules));
  const inclusions = written.filter(({ excludes }) => !excludes);
  const selectors = rules.inOrder ? written : [...inclusions, ...written.filter(({ excludes }) => excludes)];
  const chosen = new Set(selectors[0]?.excludes === false ? [] : all);
  if (inclusions.length === 0 && !options.includeRoot) chosen.delete(workspace.root);
  for (const selector of selectors) {
    for (const member of await select(selector, filtering)) {
      if (selector.excludes) chosen.delete(member);
      else chosen.add(member);
    }
  }
  return all.filter((member) => chosen.has(member));
}

async function select(selector: Selector, filtering: Filtering): Promise<Member[]> {
  const { reach, workspace } = filtering;
  const matches = await findMatches(selector, filtering);
  const dependents = selector.withDependents ? [...reach.dependentsOf(matches)] : [];
  const found = [...selector.withoutSelf ? [] : matches, ...dependents];
  // The root's script often runs the members, so under xrun's name a wildcard or a change does not select it.
  const keepsRoot = filtering.reading !== "xrun" || filtering.includeRoot || namesRoot(selector, filtering);
  const kept = keepsRoot ? found : found.filter((member) => member !== workspace.root);
  const starts = [...matches.filter((member) => keepsRoot || member !== workspace.root), ...kept];
  return selector.withDependencies ? [...kept, ...reach.dependenciesOf(starts)] : kept;
}

async function findMatches(selector: Selector, filtering: Filtering): Promise<Member[]> {
  const { name, folder, range } = selector;
  let matches = filtering.all;
  if (folder !== undefined) matches = inFolder(matches, folder, range !== undefined, filtering);
  if (name !== undefined) matches = named(matches, name, filtering);
  const mayMatchNothing = filtering.reading !== "xrun" || (selector.excludes && /[*?]/.test(selector.text));
  if (matches.length === 0 && !mayMatchNothing) throw noMatch(name ?? folder!, filtering.workspace.members);
  if (range === undefined) return matches;

  const { changedMembers } = await import("./since.ts");
  const changed = await changedMembers(range, filtering);
  if (selector.seesDependencies) {
    if (filtering.reading !== "xrun") return [];
    filtering.reach.dependentsOf(changed).forEach((member) => changed.add(member));
  }
  return matches.filter((member) => changed.has(member));
}

/** Beside a range, a folder stands for all that is in it. */
function inFolder(members: Member[], glob: string, withInner: boolean, { cwd }: Filtering): Member[] {
  const matches = globMatcher(glob, cwd);
  return members.filter(({ folder }) => matches(folder) || (withInner && isInside(path.resolve(cwd, glob), folder)));
}

function named(members: Member[], pattern: string, { rules, reading, workspace }: Filtering): Member[] {
  const matching = (candidates: Member[], glob: string) => {
    const matches = expressionTest(toRegExp(glob, rules), glob);
    return candidates.filter(({ name }) => matches(name));
  };
  const candidates = members.filter(({ isNamed }) => isNamed);
  const direct = matching(candidates, pattern);
  if (direct.length > 0) return direct;
  // The scope may be left out where that leaves no doubt.
  const scoped = /^@|\//.test(pattern) ? [] : matching(candidates, `@*/${pattern}`);
  if (scoped.length === 1) return scoped;
  if (reading !== "xrun") return [];
  if (scoped.length > 1) {
    throw new UserError(`The filter "${pattern}" could mean ${scoped.map(({ name }) => name).join(" or ")}.`);
  }
  return members.filter((member) => member.id === pattern || (member === workspace.root && pattern === "//"));
}

function namesRoot({ name, folder }: Selector, { workspace: { root }, cwd }: Filtering): boolean {
  if (folder !== undefined) return path.resolve(cwd, folder) === root.folder;
  return name === "//" || name === root.id;
}

function toRegExp(glob: string, { questionMark }: FilterRules): RegExp {
  const escaped = glob.replace(/[\\^$.+()[\]{}|]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\*+/g, ".*").replaceAll("?", questionMark ? "." : "\\?")}$`);
}

// The grammar of `--filter`: [!][...[^]]name{folder}[range][[^]...]

interface Selector {
  /** As it was written. */
  text: string;
  excludes: boolean;
  name?: string;
  /** A glob, relative to the working folder. */
  folder?: string;
  /** What git compares: a commit, or two with dots between them. */
  range?: string;
  /** In `name...[range]`, a change in a dependency counts as one in the member. */
  seesDependencies?: boolean;
  withDependencies?: boolean;
  withDependents?: boolean;
  /** Leaves out the members that match, and keeps those that they lead to. */
  withoutSelf?: boolean;
}

const DOTS = "...";
const PARTS = /^(?<name>[^.{}[\]][^{}[\]]*?)??(?:\{(?<folder>.+)\})?(?:(?<dots>\.\.\.)?\[(?<range>[^\]]+)\])?$/;
const PATH = /^\.\.?(?:[\\/]|$)/;

function parseSelector(text: string, rules: FilterRules): Selector {
  const selector: Selector = { text, excludes: text.startsWith("!") };
  let rest = selector.excludes ? text.slice(1) : text;
  const take = (mark: string, at: "start" | "end"): boolean => {
    if (at === "start" ? !rest.startsWith(mark) : !rest.endsWith(mark)) return false;
    rest = at === "start" ? rest.slice(mark.length) : rest.slice(0, -mark.length);
    return true;
  };
  const withDependencies = take(DOTS, "end");
  const endsInCaret = withDependencies && take("^", "end");
  const withDependents = take(DOTS, "start");
  const startsWithCaret = withDependents && take("^", "start");
  const edges = { withDependencies, withDependents, withoutSelf: endsInCaret || startsWithCaret };

  if (PATH.test(rest)) return { ...selector, ...rules.pathsFollowEdges && edges, folder: rest };
  const { name, folder, dots, range } = PARTS.exec(rest)?.groups ?? {};
  if (name === undefined && folder === undefined && range === undefined) {
    throw new UserError(`Cannot read the filter "${text}". It takes a name, a ./folder or a [commit], as in "web...".`);
  }
  return { ...selector, ...edges, name, folder, range, seesDependencies: dots !== undefined };
}
