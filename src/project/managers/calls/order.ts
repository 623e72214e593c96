// The order of members, as the managers work it out.
import { reachable } from "../../workspace/reach.ts";

export type DependenciesOf<Node> = (node: Node) => Node[];

/** Each batch depends only on those before it. Undefined where there is a cycle. */
export function inBatches<Node>(nodes: Node[], dependenciesOf: DependenciesOf<Node>): Node[][] | undefined {
  const waiting = new Set(nodes);
  const batches: Node[][] = [];
  while (waiting.size > 0) {
    const isReady = (node: Node) => dependenciesOf(node).every((other) => other === node || !waiting.has(other));
    const batch = [...waiting].filter(isReady);
    if (batch.length === 0) return undefined;
    batch.forEach((node) => waiting.delete(node));
    batches.push(batch);
  }
  return batches;
}

/** The order in which nodes come to wait for no other, as each before them ends. Undefined where there is a cycle. */
export function asTheyBecomeReady<Node>(nodes: Node[], dependenciesOf: DependenciesOf<Node>): Node[] | undefined {
  const ended = new Set<Node>();
  const isReady = (node: Node) => dependenciesOf(node).every((other) => ended.has(other));
  const queue = new Set(nodes.filter(isReady));
  for (const node of queue) {
    ended.add(node);
    for (const other of nodes) if (!queue.has(other) && isReady(other)) queue.add(other);
  }
  return queue.size === nodes.length ? [...queue] : undefined;
}

/** The chosen nodes that one depends on, directly or through others that were not chosen. */
export function throughOthers<Node>(chosen: Set<Node>, dependenciesOf: DependenciesOf<Node>): DependenciesOf<Node> {
  const known = new Map<Node, Node[]>();
  const find = (node: Node) => {
    const reached = reachable(dependenciesOf(node), (other) => chosen.has(other) ? [] : dependenciesOf(other));
    return [...reached].filter((other) => other !== node && chosen.has(other));
  };
  return (node) => {
    if (!known.has(node)) known.set(node, find(node));
    return known.get(node)!;
  };
}
