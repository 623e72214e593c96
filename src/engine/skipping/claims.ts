// A restore removes what else its outputs match, where git ignores that. So of two cached tasks that write among each
// other's files, and of which neither needs the other, only the first may be restored. The second runs, and so puts its
// own files back.
import { overlapTest } from "../../project/globs/overlap.ts";
import { chainOf } from "../frames.ts";
import { identify } from "../identity.ts";
import type { Trail } from "../scope.ts";
import type { Node } from "./node.ts";
import type { Claim, Session } from "./session.ts";

const overlap = overlapTest();

export function claimOutputs(node: Node, { claims }: Session): Claim | undefined {
  const { task: { outputs, keySources }, at: { project, cwd } } = node;
  if (!outputs?.length) return undefined;
  const earlier = claims.get(project.root) ?? [];
  claims.set(project.root, earlier);
  const claim: Claim = { node, cwd, patterns: outputs, turbo: keySources !== undefined, lookedUp: Promise.resolve() };
  claim.rival = earlier.find((each) =>
    overlap(each, claim) && !isSameWork(each.node, node) && !follows(node, each.node)
  );
  if (claim.rival) claim.rival.isShared = claim.isShared = true;
  earlier.push(claim);
  return claim;
}

function isSameWork(...nodes: Node[]): boolean {
  const [a, b] = nodes.map(({ task, input, at }) => identify(task, input.args, at, at.base.env).key);
  return a === b && (nodes[0].task.name !== "" || nodes[0].task === nodes[1].task);
}

/** The other task is one of its callers, or its key rests on the other's. */
function follows({ at, trail }: Node, other: Node): boolean {
  if (chainOf(at.frame).some((frame) => frame === other.at.frame)) return true;
  const reached = new Set<Trail>(trail!.needs);
  for (const { needs, callees } of reached) for (const each of [...needs, ...callees]) reached.add(each);
  return reached.has(other.trail!);
}
