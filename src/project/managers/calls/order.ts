// The order of members, as the managers work it out.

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

/** The chosen nodes that one depends on, directly or through others that were not chosen. */
export function throughOthers<Node>(chosen: Set<Node>, dependenciesOf: DependenciesOf<Node>): DependenciesOf<Node> {
  const known = new Map<Node, Node[]>();
  const find = (node: Node) => {
    const reached = new Set(dependenciesOf(node));
    for (const other of reached) if (!chosen.has(other)) dependenciesOf(other).forEach((each) => reached.add(each));
    return [...reached].filter((other) => other !== node && chosen.has(other));
  };
  return (node) => {
    if (!known.has(node)) known.set(node, find(node));
    return known.get(node)!;
  };
}
