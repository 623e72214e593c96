// The rows of `--output blocks`. Tasks may nest thousands deep, so nothing here recurses.
import type { Activity } from "../../tasks/events.ts";
import type { HeldScreen } from "../held.ts";
import type { Labeller } from "../labeller.ts";
import { Tail } from "../tails.ts";

export interface Block {
  activity: Activity;
  parent?: Block;
  depth: number;
  children: Block[];
  /** Itself until it ends, and each child that is not over. A service can outlive the task that started it. */
  pending: number;
  /** It or a block below it has something to show, so success does not fold it away. */
  open: boolean;
  tail: Tail;
  /** All of its output, for if it fails. */
  full?: Labeller<HeldScreen>;
}

/** A task has a row. A command or function has one only where its task's row would not tell which it is. */
export function hasRow({ kind, parent, label }: Activity): boolean {
  if (kind === "task" || !parent || label !== parent.label) return true;
  const body = parent.task?.body.kind;
  return kind === "command" && (body === "series" || body === "parallel");
}

export function addBlock(activity: Activity, parent: Block | undefined): Block {
  const depth = parent ? parent.depth + 1 : 0;
  const block = { activity, parent, depth, children: [], pending: 1, open: false, tail: new Tail() };
  parent?.children.push(block);
  for (let above = parent; above; above = above.parent) {
    const wasRunning = isRunning(above);
    above.pending++;
    if (wasRunning) break;
  }
  return block;
}

/** Returns the root, where nothing in its tree is running any more. */
export function endBlock(block: Block): Block | undefined {
  if (block.activity.status === "failed" || block.activity.display.keepOutput) {
    for (let each: Block | undefined = block; each && !each.open; each = each.parent) each.open = true;
  }
  for (let each = block;; each = each.parent) {
    each.pending--;
    if (each.pending !== 0) return undefined;
    if (!each.parent) return each;
  }
}

export function isRunning(block: Block): boolean {
  return block.pending > 0;
}

/** What a timeout has stopped is all that there is to show for its task's failure. */
export function keepsOutput({ activity: { status, display }, parent }: Block): boolean {
  const timedOut = status === "stopped" && parent?.activity.status === "failed" &&
    parent.activity.failure?.activity === parent.activity;
  return status === "failed" || Boolean(display.keepOutput) || timedOut;
}

/** The block and its descendants, less those that success has folded away. */
export function visibleBlocks(root: Block): Block[] {
  return descendants(root, (block) => isRunning(block) || block.open || block.activity.status === "stopped");
}

/** The block and all below it, parents first. */
export function descendants(root: Block, enters: (block: Block) => boolean = () => true): Block[] {
  const found: Block[] = [];
  const stack = [root];
  while (stack.length > 0) {
    const block = stack.pop()!;
    found.push(block);
    if (!enters(block)) continue;
    for (const child of block.children.toReversed()) stack.push(child);
  }
  return found;
}
