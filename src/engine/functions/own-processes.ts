// The processes that one call of a function starts by itself, and all that descends from them.
import { processEnv } from "../../host/mod.ts";
import { environmentOf, type ProcessRow, type ProcessTable } from "../../process/table.ts";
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
  #isStopped = false;

  constructor(scope: Scope) {
    this.#scope = scope;
    this.variables = { XRUN_TREE: `${processEnv.XRUN_TREE ?? ""}${this.#marker}` };
  }

  note(pid: number, state: ProcessState): void {
    if (state === "ended") this.#live.delete(pid);
    else this.#live.set(pid, state);
    // A function cannot be killed, so one that was given up may go on starting processes.
    if (state === "started" && this.#isStopped) this.#stop(() => this.#live.get(pid) === "started" ? [pid] : []);
  }

  async stopReturned(): Promise<void> {
    if (this.#inState("returned").length > 0) await this.#stop(() => this.#inState("returned"));
  }

  async stopAll(): Promise<void> {
    await this.#stop((table) => [...this.#inState("returned"), ...this.#inState("started"), ...this.#marked(table)]);
    this.#isStopped = true;
  }

  #inState(wanted: ProcessState): number[] {
    return [...this.#live].filter(([, state]) => state === wanted).map(([pid]) => pid);
  }

  #marked(table: ProcessTable): number[] {
    const servesWorker = (row: ProcessRow | undefined): boolean =>
      row !== undefined && (this.#live.get(row.pid) === "worker" || servesWorker(table.get(row.parent)));
    const since = table.get(process.pid)?.started ?? 0;
    const marked = [...table.values()].filter((row) => row.started >= since && this.#hasMarker(row));
    return marked.filter((row) => !servesWorker(row)).map((row) => row.pid);
  }

  #hasMarker({ pid }: ProcessRow): boolean {
    return environmentOf(pid).includes(this.#marker);
  }

  async #stop(roots: (table: ProcessTable) => number[]): Promise<void> {
    const scope = this.#scope;
    const tookSigkill = await scope.run.supervisor.stop({ roots }, stopOptions(scope, scope.signal.reason));
    if (tookSigkill) emit(scope, { type: "killed", activity: scope.output.activity! });
  }
}
