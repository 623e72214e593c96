// Gathers the changes that call for another run.
import { showPath } from "../../project/paths.ts";
import { sleep, unlessAborted } from "../abort.ts";
import type { Services } from "../services/services.ts";
import type { Change } from "./changes.ts";
import type { Interests } from "./interests.ts";
import { OwnWrites } from "./own-writes.ts";

/** A burst is measured in ticks and not by the clock, so that a stall of this process does not look like its end. */
const TICK = 30;
const QUIET_TICKS = 4;
/** A file that is written without pause must not hold back the others. */
const MOST_TICKS = 60;

export class Edits {
  readonly ownWrites: OwnWrites;
  readonly #interests: Interests;
  readonly #services: Services;
  readonly #tell: (message: string) => void;
  readonly #burst = new Map<string, Change & { whileIdle: boolean }>();
  readonly #found = new Map<string, Change>();
  readonly #toldOf = new Set<string>();
  #quietTicks = 0;
  #wake = () => {};

  constructor(interests: Interests, services: Services, tell: (message: string) => void) {
    this.ownWrites = new OwnWrites((file) => interests.isInput(file));
    this.#interests = interests;
    this.#services = services;
    this.#tell = tell;
  }

  readonly note = (change: Change): void => {
    const { file } = change;
    this.#interests.notice(file);
    if (!this.#interests.wants(file, false)) return;
    if (this.#interests.isOutput(file) && !this.#isReadAfterwards(change)) return;
    const whileIdle = this.ownWrites.isAfterRun(change) && this.#services.isEmpty;
    if (whileIdle) this.ownWrites.noteEdit(file);
    else this.ownWrites.noteWrite(change);
    this.#burst.set(file, { ...change, kind: this.#burst.get(file)?.kind ?? change.kind, whileIdle });
    this.#quietTicks = 0;
    this.#wake();
  };

  /** Resolves with the edits so far, once there are any and their burst is over. */
  async wait(signal: AbortSignal): Promise<Change[]> {
    while (!signal.aborted) {
      this.#dropOwn();
      if (this.#burst.size === 0) {
        if (this.#found.size > 0) break;
        await unlessAborted(signal, new Promise<void>((resolve) => this.#wake = resolve));
      }
      for (let ticks = 0; this.#quietTicks++ < QUIET_TICKS && ticks < MOST_TICKS; ticks++) await sleep(TICK, signal);
      if (!signal.aborted) this.#endBurst();
    }
    return [...this.#found.values()];
  }

  /** Also those of a burst that is not over. */
  get files(): string[] {
    return [...this.#found.keys(), ...[...this.#burst.keys()].filter((file) => !this.ownWrites.isOwn(file))];
  }

  clear(): void {
    this.#endBurst();
    this.#found.clear();
  }

  /** One task's output may be another's input, and the source that a formatter rewrites is both. */
  #isReadAfterwards(change: Change): boolean {
    const readers = this.#services.all.filter(({ description }) =>
      this.#interests.isInputOf(description.key, change.file)
    );
    if (readers.length > 0) return readers.some((service) => change.time > (service.startedAt ?? Infinity));
    return this.ownWrites.isAfterRun(change) && (this.#services.isEmpty || this.#interests.isInput(change.file));
  }

  #endBurst(): void {
    for (const [file, change] of this.#burst) {
      // A person who saves the same text again wants a run.
      const savedAgain = change.whileIdle && change.kind === "change";
      if (this.ownWrites.hasNewContents(change) || savedAgain) this.#found.set(file, change);
    }
    this.#burst.clear();
  }

  #dropOwn(): void {
    const own = [...this.#found.keys()].filter((file) => this.ownWrites.isOwn(file));
    const untold = own.filter((file) => !this.#toldOf.has(file));
    for (const file of own) {
      this.#found.delete(file);
      this.#toldOf.add(file);
    }
    if (untold.length > 0) this.#tell(`no rerun for ${nameFiles(untold)}, which the tasks seem to write themselves`);
  }
}

export function nameFiles(files: string[]): string {
  return showPath(files[0]) + (files.length > 1 ? ` and ${files.length - 1} more` : "");
}
