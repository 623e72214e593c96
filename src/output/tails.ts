import { type Activity, closest, type RunEvent } from "../tasks/events.ts";

const TAIL_BYTES = 16 * 1024;
/** A watch or a command that restarts for ever must not keep every failure. */
const MOST_KEPT = 200;

/** The end of some output. */
export class Tail {
  readonly #chunks: Uint8Array[] = [];
  #size = 0;

  add(bytes: Uint8Array): void {
    this.#chunks.push(bytes);
    this.#size += bytes.length;
    while (this.#size - this.#chunks[0].length >= TAIL_BYTES) this.#size -= this.#chunks.shift()!.length;
  }

  get text(): string {
    const decoder = new TextDecoder();
    return this.#chunks.map((chunk) => decoder.decode(chunk.subarray(-TAIL_BYTES), { stream: true })).join("");
  }
}

/** Watches a run, and keeps what its summary may need. */
export class Tails {
  readonly #tails = new Map<Activity, Tail>();
  readonly #lastCommand = new WeakMap<Activity, Activity>();
  #stopped: Activity[] = [];

  /** The labels of the commands that xrun stopped, in the order in which they started. */
  get stopped(): Set<string> {
    return new Set(this.#stopped.toSorted((a, b) => a.id - b.id).map(({ label }) => label));
  }

  readonly observe = (event: RunEvent): void => {
    if (event.type === "output") {
      if (!this.#tails.has(event.activity)) this.#tails.set(event.activity, new Tail());
      this.#tails.get(event.activity)!.add(event.bytes);
    } else if (event.type === "end" && event.activity.kind !== "task") {
      const { activity } = event;
      if (activity.status === "stopped") this.#stopped.push(activity);
      if (activity.kind === "command" && activity.status !== "ok" && activity.parent) {
        this.#lastCommand.set(activity.parent, activity);
      }
      if (this.#tails.size > MOST_KEPT) {
        const ended = [...this.#tails.keys()].filter(({ endedAt }) => endedAt !== undefined);
        this.#tails.delete(ended.find(({ status }) => status === "ok") ?? ended[0]);
      }
    } else if (event.type === "idle") queueMicrotask(() => this.#stopped = []);
  };

  commandOf(activity: Activity): string | undefined {
    return activity.command ?? (activity.kind === "task" ? this.#lastCommand.get(activity)?.command : undefined);
  }

  /** The last output of the activity, or of whatever below it wrote last. */
  textOf(activity: Activity): string {
    const stopped = this.#lastCommand.get(activity);
    if (activity.kind === "task" && stopped) return this.#tails.get(stopped)?.text ?? "";
    const writer = [...this.#tails.keys()].findLast((each) => belongsTo(each, activity));
    return (this.#tails.get(activity) ?? this.#tails.get(writer!))?.text ?? "";
  }
}

/** A service stands below the task that needed it, but its lines are not that task's. */
function belongsTo(writer: Activity, owner: Activity): boolean {
  return closest(writer, (above) => above === owner || above.task?.ready !== undefined) === owner;
}
