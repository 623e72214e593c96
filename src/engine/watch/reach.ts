// Which of a run's tasks a change reaches.
import type { Frame } from "../frames.ts";
import { definitionId } from "../identity.ts";
import { nodesOf, type Outline, taskOf } from "../outline-tree.ts";
import type { Interests } from "./interests.ts";

export class Reach {
  readonly #interests: Interests;
  readonly #tree: Outline;
  readonly #nodes: Outline[];
  /** The nodes that call or need a node. */
  readonly #callers = new Map<Outline, Outline[]>();
  readonly #byDefinition = new Map<string, Outline[]>();

  constructor(tree: Outline, interests: Interests) {
    this.#interests = interests;
    this.#tree = tree;
    this.#nodes = nodesOf(tree);
    for (const node of this.#nodes) {
      for (const child of below(node)) append(this.#callers, child, node);
      if (node.key && !node.sameAs) append(this.#byDefinition, definitionId(node.project.root, taskOf(node)!), node);
    }
  }

  /** The nearest task in a chain of calls that the outline knows, or else the whole run. */
  ownersOf(innermost: Frame | undefined): Outline[] {
    for (let frame = innermost; frame; frame = frame.caller) {
      const known = this.#byDefinition.get(frame.id);
      if (known) return known;
    }
    return [this.#tree];
  }

  /** Returns a test of whether the files concern a service, by its key, or something that it needs. */
  services(files: string[]): (key: string) => boolean {
    const readers = this.#readersOf(files);
    // The globs of `watch()` belong to no task.
    if (readers.has(this.#tree)) return () => true;
    const reached = keysOf(this.#withCallers(readers));
    const known = keysOf(this.#nodes);
    return (key) => known.has(key) ? reached.has(key) : files.length > 0;
  }

  /**
   * The keys of the tasks to run again, also for the sake of services that do not stay up. All of a member's tasks go
   * together, since one may undo what another has made, and so does what comes after them in a series.
   */
  tasks(files: string[], stayingServices: Set<string>): Set<string> {
    const readers = this.#readersOf(files);
    const writers = files.flatMap((file) => this.#interests.writers(file));
    const projects = new Set([...readers].map(({ project }) => project));
    const isTouched = (node: Outline) =>
      taskOf(node)?.ready ? !stayingServices.has(node.key!) : node.key !== undefined && projects.has(node.project);
    const reached = new Set([...readers, ...writers.filter(isNoService), ...this.#nodes.filter(isTouched)]);
    for (const node of reached) {
      for (const caller of this.#callers.get(node) ?? []) {
        reached.add(caller);
        for (const later of stepsAfter(node, caller)) nodesOf(later).forEach((each) => reached.add(each));
      }
    }
    return keysOf(reached);
  }

  /** An output concerns only those that name it as an input. */
  #readersOf(files: string[]): Set<Outline> {
    const interests = this.#interests;
    return new Set(files.flatMap((file) => {
      const writers = interests.writers(file);
      const isMade = writers.length > 0 && interests.rewriters(file).length === 0;
      return [...interests.declaredReaders(file), ...isMade ? [] : interests.undeclaredReaders(file)];
    }));
  }

  #withCallers(nodes: Set<Outline>): Set<Outline> {
    const all = new Set(nodes);
    for (const node of all) this.#callers.get(node)?.forEach((caller) => all.add(caller));
    return all;
  }
}

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  if (!lists.has(key)) lists.set(key, []);
  lists.get(key)!.push(value);
}

function below(node: Outline): Outline[] {
  return node.sameAs ? [node.sameAs] : node.children;
}

function keysOf(nodes: Iterable<Outline>): Set<string> {
  return new Set([...nodes].flatMap(({ key }) => key ?? []));
}

function isNoService(node: Outline): boolean {
  return !taskOf(node)!.ready;
}

/** A task's `dep` and `before` come before its body as a series' members do. Its needs have their own edges. */
function stepsAfter(node: Outline, parent: Outline): Outline[] {
  const isOrdered = parent.step.kind === "series" || node.role === "dep" || node.role === "before";
  return isOrdered ? parent.children.slice(parent.children.indexOf(node) + 1) : [];
}
