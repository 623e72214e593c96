// Decides when each process of a tree is signalled, so that each gets the signal once: from xrun or from its parent.
import { now } from "../host/clock.ts";
import { sendSignal, signalNumber } from "./signals.ts";
import { type ProcessRow, type ProcessTable, sleepOf } from "./table.ts";

/** Milliseconds in which a wrapper, such as npm or dotenv, has passed a signal on if it is going to. */
const FORWARDING_TIME = 500;
/** Milliseconds for a process to show that its wrapper passed the signal on just before it ended. */
const REACTION_TIME = 50;
const SHELLS = new Set(["sh", "ash", "dash", "bash", "ksh", "zsh"]);

/** A process that xrun has not signalled, as it was when it was first seen. */
interface Untold {
  row: ProcessRow;
  sleep: string | undefined;
  /** Whether it has been left to a wrapper, which may have passed the signal on. */
  hadWrapper: boolean;
  orphanedAt?: number;
  /** Started after the signal, perhaps to clean up. */
  isLate: boolean;
}

export interface SignalPlan {
  signal: string;
  /** When SIGKILL follows, by `now()`. */
  deadline: number;
  /** The group that the tree started in. */
  group: number | undefined;
  /** Whether the tree has that group to itself. */
  ownsGroup: boolean;
  /** Whether that group has had the signal already. */
  delivered: boolean;
}

export class Signaller {
  readonly #plan: SignalPlan;
  readonly #startedAt = now();
  readonly #untold = new Map<number, Untold>();
  readonly #toldAt = new Map<number, number>();
  /** Those that count as told only because their group was signalled. */
  readonly #toldAsGroup = new Set<number>();
  readonly #terminated = new Set<number>();
  readonly #wrappers = new Set<number>();
  #isFirstRound = true;
  #signalledGroup = false;

  constructor(plan: SignalPlan) {
    this.#plan = plan;
  }

  /** Signals those whose turn has come. Parents come before their children in `members`. */
  signalDue(members: ProcessRow[], roots: number[]): void {
    const tree: ProcessTable = new Map(members.map((row) => [row.pid, row]));
    this.#terminateDeafShells(tree);
    if (this.#isFirstRound) this.#signalGroup(tree);
    for (const row of members) this.#note(row);

    const due = new Set<number>();
    for (const row of members) {
      if (!this.#isDue(row, tree, due)) continue;
      due.add(row.pid);
      this.#markTold(row.pid);
    }
    // Parents first: a shell whose child died before it would start its next command.
    for (const pid of due) sendSignal(pid, this.#plan.signal);
    this.#terminateDeafOrphans(tree, roots);
    this.#isFirstRound = false;
  }

  /** One signal to the group also reaches a process that is starting just now, so it is used where it can be. */
  #signalGroup(tree: ProcessTable): void {
    const { signal, group, ownsGroup, delivered } = this.#plan;
    const inGroup = [...tree.values()].filter((row) => row.group === group);
    if (!delivered) {
      if (!ownsGroup || inGroup.some((row) => this.#wrapperOf(row, tree))) return;
      sendSignal(-group!, signal);
      this.#signalledGroup = true;
    }
    for (const { pid } of inGroup) {
      this.#markTold(pid);
      this.#toldAsGroup.add(pid);
    }
  }

  #note(row: ProcessRow): void {
    // One that left the group just as that was signalled has had nothing.
    if (row.group !== this.#plan.group && this.#toldAsGroup.delete(row.pid)) this.#toldAt.delete(row.pid);
    if (this.#toldAt.has(row.pid)) return;
    const untold = this.#untold.get(row.pid);
    if (untold?.row.name !== row.name) {
      const isLate = untold?.isLate ?? !this.#isFirstRound;
      this.#untold.set(row.pid, { row, sleep: sleepOf(row.pid), hadWrapper: false, isLate });
    } else if (untold.hadWrapper && this.#handles(untold.row) && !this.#handles(row) && !SHELLS.has(row.name)) {
      // Its handler has run and is gone, as with `process.once`. A second signal would kill it.
      this.#markTold(row.pid);
    }
  }

  #isDue(row: ProcessRow, tree: ProcessTable, due: Set<number>): boolean {
    const untold = this.#untold.get(row.pid);
    if (!untold || (this.#signalledGroup && row.group === this.#plan.group)) return false;
    const time = now();
    const parent = tree.get(row.parent);
    if (!parent) {
      untold.orphanedAt ??= time;
      // Either it was born as its parent was signalled, or that started it to clean up.
      if (untold.isLate && row.group === this.#plan.group) return time >= (this.#startedAt + this.#plan.deadline) / 2;
      return !this.#mayHaveBeenTold(row, untold) || time - untold.orphanedAt >= REACTION_TIME;
    }
    // A parent that gave it a group of its own has taken charge of stopping it.
    if (parent.group !== row.group) {
      untold.hadWrapper = true;
      return false;
    }
    const wrapper = this.#wrapperOf(row, tree);
    if (!wrapper) return due.has(parent.pid);

    untold.hadWrapper = true;
    const wrapperToldAt = this.#toldAt.get(wrapper.pid);
    if (untold.isLate || this.#isInForeignGroup(row, wrapperToldAt)) return false;
    const since = wrapperToldAt ?? this.#startedAt;
    const halfOfGrace = (this.#plan.deadline - since) / 2;
    const patience = this.#mayHaveBeenTold(row, untold) ? halfOfGrace : Math.min(FORWARDING_TIME, halfOfGrace);
    return time - since >= patience;
  }

  /** In a group that a live parent made, and whose wrapper xrun has left to that parent. */
  #isInForeignGroup(row: ProcessRow, wrapperToldAt: number | undefined): boolean {
    return row.group !== this.#plan.group && wrapperToldAt === undefined;
  }

  /** One with no handler would have died of the signal, and one that has slept all along cannot have handled it. */
  #mayHaveBeenTold(row: ProcessRow, { hadWrapper, sleep }: Untold): boolean {
    return hadWrapper && this.#handles(row) && (sleep === undefined || sleep !== sleepOf(row.pid));
  }

  /** The nearest ancestor in its group that handles the signal, and so may pass it on. */
  #wrapperOf(row: ProcessRow, tree: ProcessTable): ProcessRow | undefined {
    const parent = tree.get(row.parent);
    if (parent?.group !== row.group) return undefined;
    // A wrapper may drop its handler once that has run.
    if (this.#handles(parent)) this.#wrappers.add(parent.pid);
    return this.#wrappers.has(parent.pid) ? parent : this.#wrapperOf(parent, tree);
  }

  #handles({ name, caught }: ProcessRow): boolean {
    const { signal } = this.#plan;
    // A shell catches SIGINT only to wait for its command. Where the system does not tell, any other program may.
    if (SHELLS.has(name) && (signal === "SIGINT" || caught === undefined)) return false;
    return caught === undefined || hasBit(caught, signal);
  }

  /** bash and BusyBox's shell ignore SIGQUIT, and would go on to their next command. */
  #terminateDeafShells(tree: ProcessTable): void {
    if (this.#plan.signal !== "SIGQUIT") return;
    for (const { pid, name, ignored } of tree.values()) {
      const isDeaf = ignored === undefined ? name === "bash" : SHELLS.has(name) && hasBit(ignored, "SIGQUIT");
      if (isDeaf) this.#terminate(pid);
    }
  }

  /** `sh` starts background jobs deaf to SIGINT. Once their shell is gone, no one else will tell them. */
  #terminateDeafOrphans(tree: ProcessTable, roots: number[]): void {
    const { signal } = this.#plan;
    if (signal !== "SIGINT" && signal !== "SIGQUIT") return;
    for (const { pid, parent, ignored = 0 } of tree.values()) {
      if (tree.has(parent) || roots.includes(pid) || !hasBit(ignored, signal)) continue;
      this.#terminate(pid);
    }
  }

  #terminate(pid: number): void {
    if (!this.#terminated.has(pid)) sendSignal(pid, "SIGTERM");
    this.#terminated.add(pid);
  }

  #markTold(pid: number): void {
    this.#untold.delete(pid);
    this.#toldAt.set(pid, now());
  }
}

function hasBit(mask: number, signal: string): boolean {
  return ((mask >> (signalNumber(signal) - 1)) & 1) === 1;
}
