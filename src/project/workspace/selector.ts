// The grammar of `--filter`: [!][...[^]]name{folder}[range][[^]...]
import { UserError } from "../../tasks/errors.ts";
import type { FilterRules } from "./model.ts";

export interface Selector {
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

export function parseSelector(text: string, rules: FilterRules): Selector {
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
