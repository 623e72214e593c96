// How a task's needs count in its key. A cached one counts by its own key. Any other gets a key all the same, from its
// commands, its files and its own needs, and so does a member that lacks the task.
import { isInside } from "../../project/paths.ts";
import { messageOf } from "../../tasks/errors.ts";
import { isCached } from "../../tasks/layers.ts";
import { shortName } from "../../tasks/registry.ts";
import { gatherCalls } from "./calls.ts";
import { takeFingerprint, without } from "./fingerprint.ts";
import { keyOf, planForKey, remember, sharedFilesOf } from "./key.ts";
import { rebase } from "./listing.ts";
import type { Doubt, Key, Node } from "./node.ts";
import { namesOf, recordIn } from "./records.ts";
import type { Session } from "./session.ts";
import { beyondPlan, changedInput } from "./traced-run.ts";

/** The outputs of the task that asks. They are among the files of a need in the same package, and must not count. */
export interface OwnOutputs {
  cwd: string;
  list(): string[];
  /** The hashes of the needs without them, as far as those are known. */
  hashes: Map<Node, string>;
}

export async function keysOfNeeds(node: Node, session: Session, own?: OwnOutputs): Promise<Key["needs"] | Doubt> {
  if (node.task.lacksNeeds) return { doubt: "--parallel has left out one of its needs" };
  const keys: Key["needs"] = [];
  for (const need of node.needs()) {
    const key = await keyOfNeed(need, session);
    if ("doubt" in key) return { doubt: `the result of its need ${nameOf(need, node)} is not certain` };
    keys.push([nameOf(need, node), own && holds(need, own) ? await hashWithout(own, need, key, session) : key.hash]);
  }
  return keys;
}

/** A task may read the files of its needs. Looks at the direct ones, and on through those that are not cached. */
export async function changedUnderNeeds(
  node: Node,
  outputs: () => string[],
  session: Session,
): Promise<string | undefined> {
  const pending = new Set(node.needs());
  for (const need of pending) {
    const before = await keyOfNeed(need, session);
    if ("doubt" in before) return `a file of its need ${nameOf(need, node)} changed`;
    const after = await takeFingerprint(need, before.plan, session.files, before);
    const ownOutputs = () => rebase(outputs(), node.at.cwd, need.at.cwd);
    const made = before.outputs && session.files.read(after.listing.outputs(), need.at.cwd, before.outputs);
    const remade = made?.differenceFrom(before.outputs!) &&
      without(made, ownOutputs()).differenceFrom(without(before.outputs!, ownOutputs()));
    const change = changedInput(before, after, ownOutputs) ?? remade;
    if (change) return `in its need ${nameOf(need, node)}, ${change}`;
    if (!isCached(need.task)) { for (const further of need.needs()) pending.add(further); }
  }
}

/** A run with other variables may have built a need again, after this task had been given its key. */
export function rebuiltNeed(node: Node): string | undefined {
  const reached = new Set(node.needs());
  for (const need of reached) {
    const change = need.changedOutput?.();
    if (change) return `in its need ${nameOf(need, node)}, ${change}`;
    for (const further of need.needs()) reached.add(further);
  }
}

function keyOfNeed(need: Node, session: Session): Promise<Key | Doubt> {
  return need.key ??= keyByFiles(need, session).catch((error) => ({ doubt: messageOf(error) }));
}

async function keyByFiles(node: Node, session: Session): Promise<Key | Doubt> {
  const { task, at, trail } = node;
  const { files } = session;
  const plan = await planForKey({ ...task, cache: { portable: true } }, node);
  const name = `key:${namesOf(node, session.logRoot).record}`;
  const last = recordIn(session.entryOf(name), at.cwd);
  const called = () => node.seen?.isSkipped ? node.seen.dependencies : gatherCalls(trail!).dependencies;
  const calls = plan.isOpen && !task.ready ? (trail ? beyondPlan(called(), plan) : last?.calls) : undefined;
  const fingerprint = await takeFingerprint(node, plan, files, { calls, inputs: last?.inputs });
  // What it made may differ from run to run, by the network or the clock. Turborepo does not look.
  const outputs = task.ready || task.keySources ? undefined : files.read(fingerprint.listing.outputs(), at.cwd);
  const needs = await keysOfNeeds(node, session);
  if ("doubt" in needs) return needs;
  const key = keyOf({ ...fingerprint, shared: await sharedFilesOf(plan, files), needs, outputs });
  if (trail) remember(key, name, last, session);
  return key;
}

function holds({ task, at }: Node, own: OwnOutputs): boolean {
  return !isCached(task) && isInside(at.project.root, own.cwd);
}

async function hashWithout(own: OwnOutputs, need: Node, key: Key, session: Session): Promise<string> {
  if (own.hashes.has(need)) return own.hashes.get(need)!;
  const inputs = without(key.inputs, rebase(own.list(), own.cwd, need.at.cwd));
  const needs = await keysOfNeeds(need, session, own) as Key["needs"];
  const isSame = inputs === key.inputs && needs.every(([, hash], index) => hash === key.needs[index][1]);
  own.hashes.set(need, isSame ? key.hash : keyOf({ ...key, inputs, needs }).hash);
  return own.hashes.get(need)!;
}

function nameOf({ task, at }: Node, asker: Node): string {
  const name = shortName(task).replace(/^\^/, "") || "with no name";
  return at.project === asker.at.project ? name : `${at.project.membership?.id}#${name}`;
}
