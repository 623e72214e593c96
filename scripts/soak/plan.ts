// What one seed stands for: a tree of tasks, and what is done to its run.
import { createHash } from "node:crypto";

/** One real process. */
export interface Leaf {
  kind: "leaf";
  name: string;
  lines: number;
  /** How long it runs. An endless one has to be stopped. */
  ms: number | "endless";
  code: number;
  /** `stubborn` ignores signals; `slow` takes a moment over them, prints and exits 0; `suicidal` dies by SIGKILL. */
  manner: typeof MANNERS[number];
  /** What it starts. It outlives the child unless it is stopped. */
  child: typeof CHILDREN[number];
  /** How xrun comes to start it. */
  via: typeof WAYS[number];
}

export type Node =
  | Leaf
  | { kind: "series" | "parallel"; name: string; members: Node[] }
  /** A task with a `finally`, or one that a second xrun runs. */
  | { kind: "cleaned" | "nested"; name: string; members: [Node] };

export interface Blow {
  signal: "SIGINT" | "SIGTERM" | "SIGHUP" | "SIGKILL" | "close the pipe";
  group: boolean;
  /** It comes `ms` after this many leaves have started, or once no more do. With none, it meets xrun's start-up. */
  after: number;
  ms: number;
}

export interface Plan {
  seed: number;
  root: Node;
  flags: string[];
  blow?: Blow;
  slowReader: boolean;
}

const MANNERS = ["plain", "plain", "plain", "plain", "plain", "stubborn", "slow", "suicidal"] as const;
const CHILDREN = ["none", "none", "job", "session", "orphan", "daemon"] as const;
const WAYS = ["direct", "direct", "shell", "script", "exec", "spawn"] as const;
const BLOWS = ["SIGINT", "SIGINT", "SIGTERM", "SIGTERM", "SIGHUP", "SIGKILL", "SIGKILL", "close the pipe"] as const;

export function makePlan(seed: number): Plan {
  const random = generator(seed);
  const below = (limit: number) => Math.floor(random() * limit);
  const pick = <T>(choices: readonly T[]): T => choices[below(choices.length)];
  const signal = random() < 0.6 ? pick(BLOWS) : undefined;
  const fallible = random() < 0.45;
  // Closing the pipe stops only a run that still has something to write.
  const endless = signal !== undefined && signal !== "close the pipe";
  let count = 0;

  const makeLeaf = (name: string): Leaf => {
    const manner = pick(MANNERS);
    return {
      kind: "leaf",
      name,
      lines: pick([0, 1, 3, 50, 3000]),
      ms: endless && random() < 0.3 ? "endless" : pick([0, 0, 5, 20, 60]),
      code: fallible && random() < 0.2 ? 2 + below(100) : 0,
      manner: manner === "suicidal" && !fallible ? "plain" : manner,
      child: pick(CHILDREN),
      via: pick(WAYS),
    };
  };
  const makeNode = (depth: number): Node => {
    const name = `t${++count}`;
    if (depth === 4 || count > 14 || random() < depth * 0.2) return makeLeaf(name);
    const kind = pick(
      ["series", "series", "parallel", "parallel", "parallel", "cleaned", "cleaned", "nested"] as const,
    );
    if (kind === "cleaned" || kind === "nested") return { kind, name, members: [makeNode(depth + 1)] };
    return { kind, name, members: Array.from({ length: 2 + below(3) }, () => makeNode(depth + 1)) };
  };

  const root = makeNode(0);
  const flags = [
    ...pick([[], [], ["--output", "prefix"], ["--output", "group"]]),
    ...pick([[], [], [], ["--soe=soft"], ["--soe=no"]]),
    ...pick([[], [], [], ["--jobs", "2"]]),
  ];
  const after = random() < 0.3 ? 0 : 1 + below(leavesOf(root).length);
  const blow = signal && { signal, group: random() < 0.4, after, ms: random() ** 2 * (after === 0 ? 120 : 30) };
  return { seed, root, flags, blow, slowReader: random() < 0.2 };
}

export function nodesOf(node: Node): Node[] {
  return [node, ...node.kind === "leaf" ? [] : node.members.flatMap(nodesOf)];
}

export function leavesOf(node: Node): Leaf[] {
  return nodesOf(node).filter((each) => each.kind === "leaf");
}

/** Numbers from 0 up to 1, each a hash of the seed and its position. */
export function generator(seed: number): () => number {
  let position = 0;
  return () => createHash("sha256").update(`${seed} ${position++}`).digest().readUInt32BE() / 2 ** 32;
}
