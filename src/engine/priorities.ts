// Which tasks to start first: those that the longest chain of others is waiting for.
import type { Outline } from "./outline-tree.ts";

/** By each task's identity, the number of tasks in the longest chain from a requested one down to it. */
export function chainLengths(root: Outline): Map<string, number> {
  const lengthAbove = new Map<Outline, number>();
  const byKey = new Map<string, number>();
  for (const node of dependentsFirst(root)) {
    const length = (lengthAbove.get(node) ?? 0) + (node.key && !node.sameAs ? 1 : 0);
    if (node.key && !node.sameAs) byKey.set(node.key, length);
    for (const child of below(node)) lengthAbove.set(child, Math.max(lengthAbove.get(child) ?? 0, length));
  }
  return byKey;
}

function below(node: Outline): Outline[] {
  return node.sameAs ? [node.sameAs] : node.children;
}

/** A repeated task points back to one whose subtree was complete, so the reverse of the walk's ends is such an order. */
function dependentsFirst(root: Outline): Outline[] {
  const order: Outline[] = [];
  const stack = [root];
  while (stack.length > 0) {
    const node = stack.pop()!;
    order.push(node);
    for (const child of node.children) stack.push(child);
  }
  return order;
}
