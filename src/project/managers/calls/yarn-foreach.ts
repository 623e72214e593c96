// `yarn workspaces foreach`.
import { availableParallelism } from "node:os";
import { globTest } from "../../../tasks/glob-match.ts";
import type { Group, Step } from "../../../tasks/steps.ts";
import { hasScript } from "../../package-scripts.ts";
import { relativePath } from "../../paths.ts";
import type { Member, Workspace } from "../../workspace/model.ts";
import { reachable } from "../../workspace/reach.ts";
import { isAtLeast } from "../names.ts";
import { accessibleBins, declarerOf, type YarnSetup, yarnWorkspace } from "../yarn-berry.ts";
import { Options, type OptionTable } from "./options.ts";
import { type DependenciesOf, inBatches } from "./order.ts";
import { callIn, type CallSite, membersStep } from "./site.ts";

const SWITCHES = {
  A: "all",
  R: "recursive",
  W: "worktree",
  p: "parallel",
  i: "interlaced",
  t: "topological",
  v: "verbose",
};
const OPTIONS: OptionTable = {
  ...Object.fromEntries(
    Object.entries(SWITCHES).flatMap(([letter, name]) => [[`-${letter}`, name], [`--${name}`, name]]),
  ),
  "--topological-dev": "topological-dev",
  "--no-private": "no-private",
  "-j": "jobs=",
  "--jobs": "jobs=",
  "--from": "from=",
  "--include": "include=",
  "--exclude": "exclude=",
};

export async function foreachStep(
  [verb, ...argv]: string[],
  folder: string,
  setup: YarnSetup,
  site: CallSite,
): Promise<Step | undefined> {
  const options = new Options();
  const words = verb === "foreach" ? readOptions(argv, options) : undefined;
  const name = words?.[0] === "run" ? words[1] : undefined;
  const workspace = await yarnWorkspace(setup.root);
  // Earlier versions choose and order members in other ways.
  if (!name || name.startsWith("-") || !workspace || !isAtLeast(setup.version, 4, 18)) return undefined;
  const jobs = jobsOf(options);
  const candidates = select(workspace, folder, options);
  if (!jobs || !candidates || candidates.some((member) => !member.isNamed && member !== workspace.root)) {
    return undefined;
  }

  const members: Member[] = [];
  for (const member of candidates) {
    const isCaller = name === site.env.npm_lifecycle_event && member.folder === folder;
    if (!isCaller && await canRun(name, member, workspace, setup)) members.push(member);
  }
  if (members.some(({ isNamed }) => !isNamed)) return undefined;
  members.sort((a, b) => a.name.localeCompare(b.name));
  const order = orderOf(workspace, options);
  const batches = jobs > 1 ? inBatches(members, order) : oneByOne(members, order);
  if (!batches) return undefined;

  const hasPrefix = options.has("verbose") || site.host.isTerminal(1);
  const isHeld = jobs > 1 && !options.has("interlaced");
  const ordered = batches.flat();
  const runs = ordered.map(({ name: label, folder }) => (
    { step: callIn(folder, "yarn", words!), label, format: { prefix: hasPrefix ? `[${label}]: ` : "", isHeld } }
  ));
  // A batch runs to its end, and no other starts after a failure.
  const arrange = (steps: Step[]): Group => ({
    kind: "series",
    steps: batches.map((batch) => (
      { kind: "parallel", steps: batch.map((member) => steps[ordered.indexOf(member)]), jobs, keepGoing: true }
    )),
  });
  return { ...membersStep(runs, site, arrange), failureCode: 1 };
}

/** Switches may be joined, as in `-Apt`. */
function readOptions(argv: string[], options: Options): string[] | undefined {
  const end = argv.indexOf("run");
  const separate = (word: string) =>
    /^-[A-Za-z]+$/.test(word) ? [...word.slice(1)].map((letter) => `-${letter}`) : [word];
  return options.read([...argv.slice(0, end).flatMap(separate), ...argv.slice(end)], OPTIONS);
}

function jobsOf(options: Options): number | undefined {
  const given = options.last("jobs");
  if (given !== undefined && !/^(unlimited|[1-9]\d*)$/.test(given)) return undefined;
  if (!options.has("parallel")) return 1;
  return given === "unlimited" ? Infinity : Number(given ?? Math.ceil(availableParallelism() / 2));
}

function select(workspace: Workspace, folder: string, options: Options): Member[] | undefined {
  const all = [workspace.root, ...workspace.members];
  const current = all.find((member) => member.folder === folder);
  const scopes = ["all", "recursive", "worktree"].filter((name) => options.has(name));
  if (!current || scopes.length !== 1 || (options.has("from") && !options.has("recursive"))) return undefined;
  // A member may list members of its own, anywhere.
  if (options.has("worktree") && current !== workspace.root) return undefined;

  const matches = (option: string, { name, folder }: Member) => {
    const relative = relativePath(workspace.root.folder, folder) || ".";
    return options.all(option).map((glob) => globTest(glob)).some((test) => test(name) || test(relative));
  };
  const starts = options.has("from") ? all.filter((member) => matches("from", member)) : [current];
  const dependenciesOf = (member: Member) => workspace.managerEdgesOf(member).map(({ to }) => to);
  return [...reachable(options.has("recursive") ? starts : all, dependenciesOf)]
    .filter((member) => !options.has("include") || matches("include", member))
    .filter((member) => !options.has("exclude") || !matches("exclude", member))
    .filter((member) => !options.has("no-private") || member.manifest?.private !== true);
}

async function canRun(name: string, member: Member, workspace: Workspace, { node }: YarnSetup): Promise<boolean> {
  const { manifest = {}, folder } = member;
  if (hasScript(manifest.scripts, name) || declarerOf(name, workspace)) return true;
  return (await accessibleBins(folder, manifest, node)).has(name);
}

function orderOf(workspace: Workspace, options: Options): DependenciesOf<Member> {
  const kinds = [
    ...options.has("topological") ? ["runtime"] : [],
    ...options.has("topological-dev") ? ["runtime", "dev"] : [],
  ];
  return (member) =>
    workspace.managerEdgesOf(member).filter(({ dependency }) => kinds.includes(dependency.kind)).map(({ to }) => to);
}

/** Each turn goes to the first member that waits for no other. */
function oneByOne(members: Member[], order: DependenciesOf<Member>): Member[][] | undefined {
  const waiting = new Set(members);
  const turns: Member[][] = [];
  while (waiting.size > 0) {
    const next = [...waiting].find((member) => order(member).every((other) => !waiting.has(other)));
    if (!next) return undefined;
    waiting.delete(next);
    turns.push([next]);
  }
  return turns;
}
