// The processes that one call of a function starts by itself, and all that descends from them.
import { processEnv } from "../../host/mod.ts";
import { environmentOf, type ProcessRow, type ProcessTable } from "../../process/table.ts";
import type { WindowsTree } from "../../process/windows/trees.ts";
import { emit } from "../activity.ts";
import { stopOptions } from "../process.ts";
import type { Scope } from "../scope.ts";
import type { ProcessState } from "./port.ts";

const MARKER_PREFIX = `call-${process.pid}-${Math.random().toString(36).slice(2, 8)}-`;
let calls = 0;

export class OwnProcesses {
  /** What those processes inherit, by which they are still found once their parent has gone. */
  readonly variables: Record<string, string>;
  readonly #marker = `${MARKER_PREFIX}${++calls};`;
  readonly #scope: Scope;
  readonly #live = new Map<number, ProcessState>();
  /** Windows finds no orphans by their variables, so a tree is kept for as long as it has any. */
  readonly #windowsTrees = new Map<number, WindowsTree>();
  #isStopped = false;

  constructor(scope: Scope) {
    this.#scope = scope;
    this.variables = { XRUN_TREE: `${processEnv.XRUN_TREE ?? ""}${this.#marker}` };
  }

  note(pid: number, state: ProcessState): void {
    this.#noteOnWindows(pid, state);
    if (state === "ended") this.#live.delete(pid);
    else this.#live.set(pid, state);
    // A function cannot be killed, so one that was given up may go on starting processes.
    if (state === "started" && this.#isStopped) this.#stop([pid]);
  }

  async stopReturned(): Promise<void> {
    const returned = [...this.#live].filter(([, state]) => state === "returned").map(([pid]) => pid);
    if (returned.length > 0) await this.#stop(returned);
  }

  async stopAll(): Promise<void> {
    await this.#stop();
    this.#isStopped = true;
  }

  #noteOnWindows(pid: number, state: ProcessState): void {
    const trees = this.#scope.run.supervisor.windowsTrees;
    if (!trees) return;
    if (state !== "ended" && !this.#live.has(pid)) this.#windowsTrees.set(pid, trees.add(pid));
    const tree = this.#windowsTrees.get(pid);
    if (!tree || state !== "ended") return;
    trees.noteEnd(tree);
    if (tree.job?.isEmpty === false) return;
    trees.release(tree);
    this.#windowsTrees.delete(pid);
  }

  #marked(table: ProcessTable): number[] {
    const servesWorker = (row: ProcessRow | undefined): boolean =>
      row !== undefined && (this.#live.get(row.pid) === "worker" || servesWorker(table.get(row.parent)));
    const since = table.get(process.pid)?.started ?? 0;
    const isMarked = ({ started, pid }: ProcessRow) => started >= since && environmentOf(pid).includes(this.#marker);
    return [...table.values()].filter((row) => isMarked(row) && !servesWorker(row)).map((row) => row.pid);
  }

  /** Stops the trees of these processes, or else all but the workers. */
  async #stop(pids?: number[]): Promise<void> {
    const scope = this.#scope;
    const isWanted = (pid: number) => this.#live.get(pid) !== "worker" && (!pids || pids.includes(pid));
    const roots = (
      table: ProcessTable,
    ) => [...[...this.#live.keys()].filter(isWanted), ...pids ? [] : this.#marked(table)];
    const onWindows = [...this.#windowsTrees.values()].filter(({ pid }) => isWanted(pid));
    const tookSigkill = await scope.run.supervisor.stop({ roots, onWindows }, stopOptions(scope, scope.signal.reason));
    if (tookSigkill) emit(scope, { type: "killed", activity: scope.output.activity! });
  }
}
