// A task with `inputs`: it is skipped while nothing that it depends on or made has changed since its record.
import { warmUp } from "../../host/mod.ts";
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome } from "../../tasks/events.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import type { Task } from "../../tasks/steps.ts";
import { notify } from "../activity.ts";
import type { Scope, Work } from "../scope.ts";
import type { Facts } from "./decide.ts";
import { emptyInputs, noteSeen, takeFingerprint } from "./fingerprint.ts";
import type { Lock } from "./lock.ts";
import type { Entry } from "./log.ts";
import { type Fingerprint, type Node, nodeOf } from "./node.ts";
import { readOldRecord, removeOldRecord } from "./old-records.ts";
import { type Keeper, LOCK_LOST, ownership, runLocked, tryToSkip } from "./policy.ts";
import { planOf } from "./recipe.ts";
import { namesOf, recordIn, storedRecord, type TaskRecord } from "./records.ts";
import { type Session, sessionOf } from "./session.ts";
import { editsBetween, runTraced } from "./traced-run.ts";

export async function withFreshness(_: Task, scope: Scope, next: Work): Promise<Outcome> {
  warmUp();
  const keeper = new RecordedTask(nodeOf(scope.call.trail!), await sessionOf(scope));
  return await tryToSkip(keeper, scope) ? OK : runLocked(keeper, scope, next);
}

export class RecordedTask implements Keeper {
  readonly session: Session;
  readonly names: Keeper["names"];
  readonly title = "a record";
  readonly #node: Node;
  #entry: Entry | undefined;
  #last: TaskRecord | undefined;
  #seen: { fingerprint: Fingerprint; record: TaskRecord } | undefined;

  constructor(node: Node, session: Session) {
    const { task, record } = namesOf(node, session.logRoot);
    this.session = session;
    this.names = { lock: task, entry: `run:${record}` };
    this.#node = node;
  }

  async look(): Promise<Facts> {
    const node = this.#node;
    const { files, log, top } = this.session;
    const entry = this.#entry = this.session.entryOf(this.names.entry);
    const stored = entry || log.isDamaged ? recordIn(entry, node.at.cwd) : readOldRecord(node);
    const last = this.#last = !entry || entry.state === "done" ? stored : undefined;
    // Even what no longer stands spares reading files.
    const known = this.#seen?.record ?? stored;
    this.#seen = undefined;
    const plan = await planOf(node.task, node.at, node.input).catch(() => undefined);
    if (!plan) return { obstacle: "its steps are not all known yet" };

    const fingerprint = await takeFingerprint(node, plan, files, { calls: last?.calls, inputs: known?.inputs });
    const record = this.#recordOf(fingerprint, known);
    this.#seen = { fingerprint, record };
    return {
      obstacle: top.run.options.force ? "--force was given" : undefined,
      now: () => record,
      last,
      isLogDamaged: entry ? entry.state === "damaged" : log.isDamaged,
      slip: emptyInputs(fingerprint) ?? this.#missingOutput(record.outputs!.names),
    };
  }

  skip(scope: Scope): Promise<boolean> {
    const { fingerprint, record } = this.#seen!;
    noteSeen(this.#node, fingerprint, true);
    if (this.#node.task.name) scope.output.activity!.status = "fresh";
    try {
      // New stamps spare the next run from reading those files again.
      const hasNews = !this.#entry || record.inputs.hasNews || record.outputs!.hasNews;
      if (hasNews) this.session.log.refresh(this.names.entry, this.#entry, storedRecord(record, this.#node.at.cwd));
      if (!this.#entry) removeOldRecord(this.#node);
    } catch {
      // The record that there is gives the same answer.
    }
    return Promise.resolve(true);
  }

  async run(scope: Scope, next: Work, lock: Lock): Promise<Outcome> {
    const { log, files } = this.session;
    // From here until it succeeds, the outputs may be half written.
    log.begin(this.names.entry);
    if (!this.#entry) removeOldRecord(this.#node);
    if (!this.#seen) return next(scope);

    const isOurs = ownership(this, lock);
    const before = this.#seen;
    const { outcome, after, doubt } = await runTraced(this.#node, before.fingerprint, files, scope, next);
    const sayDoubt = (why: string) => notify(scope, "verbose", `is not recorded as fresh, because ${why}`);
    if (doubt) sayDoubt(doubt);
    if (!after) return outcome;

    // A formatter that writes every file again is believed once two runs in a row have left the same.
    const { changed, written } = editsBetween(before.fingerprint, after);
    const isRepeat = !changed && this.#last !== undefined && !after.inputs.differenceFrom(this.#last.inputs);
    const unconfirmed = written !== undefined && !isRepeat;
    if (unconfirmed) sayDoubt(`${written} while it ran`);
    try {
      const record = { ...this.#recordOf(after, before.record), unconfirmed: unconfirmed || undefined };
      if (isOurs()) log.succeed(this.names.entry, storedRecord(record, this.#node.at.cwd));
      else sayDoubt(LOCK_LOST);
    } catch (error) {
      notify(scope, "warn", `could not be recorded as fresh: ${messageOf(error)}`);
    }
    return outcome;
  }

  #recordOf({ recipe, calls, inputs, listing }: Fingerprint, known: TaskRecord | undefined): TaskRecord {
    const outputs = this.session.files.read(listing.outputs(), this.#node.at.cwd, known?.outputs);
    return { recipe, calls, inputs, outputs };
  }

  #missingOutput(found: string[]): string | undefined {
    const { task, at } = this.#node;
    const names = new Set(task.outputs && found);
    const missing = task.outputs?.find((glob) => {
      if (isExclusion(glob) || names.has(glob) || (found.length > 0 && /[*?{]/.test(glob))) return false;
      return this.session.files.find([glob], at.cwd).length === 0;
    });
    return missing && `the output ${missing} does not exist`;
  }
}
