/** The reason of every abort in the engine. */
export interface StopReason {
  /** What to send to processes, in place of the runner's `killSignal`. */
  signal?: string;
}

type Listeners = Set<() => void>;

/** Where a signal keeps the engine's listeners. Node warns past ten real ones, and thousands may share a signal. */
const LISTENERS = Symbol("xrun.listeners");

type Listened = AbortSignal & { [LISTENERS]?: Listeners };

/** Calls the engine's listeners itself, which spares each of a large graph's many signals an event listener. */
class Controller extends AbortController {
  readonly #listeners: Listeners = new Set();

  constructor() {
    super();
    (this.signal as Listened)[LISTENERS] = this.#listeners;
  }

  override abort(reason?: unknown): void {
    if (this.signal.aborted) return;
    super.abort(reason);
    callListeners(this.#listeners);
  }
}

/** Those of the abort that is under way, and of all that it has led to. */
const due: Listeners[] = [];

/** One abort leads to the next, thousands deep in a long chain of tasks, so this must not recurse. */
function callListeners(listeners: Listeners): void {
  due.push(listeners);
  if (due.length > 1) return;
  try {
    for (const each of due) for (const listener of each) listener();
  } finally {
    due.length = 0;
  }
}

/** Returns a function that takes the listener off again. */
export function onAbort(signal: Listened, listener: () => void): () => void {
  if (signal.aborted) {
    listener();
    return () => {};
  }
  const listeners = signal[LISTENERS] ?? listenTo(signal);
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function listenTo(signal: Listened): Listeners {
  const listeners: Listeners = new Set();
  signal.addEventListener("abort", () => callListeners(listeners));
  signal[LISTENERS] = listeners;
  return listeners;
}

export interface LinkedController {
  controller: AbortController;
  unlink(): void;
}

/** A controller that also aborts with `signal`, until it is unlinked. */
export function linkedController(signal: AbortSignal): LinkedController {
  const controller = new Controller();
  return { controller, unlink: onAbort(signal, () => controller.abort(signal.reason)) };
}

/** Gives the work a controller that also aborts with `signal`. */
export async function withController<T>(
  signal: AbortSignal,
  work: (controller: AbortController) => Promise<T>,
): Promise<T> {
  const { controller, unlink } = linkedController(signal);
  try {
    return await work(controller);
  } finally {
    unlink();
  }
}

/** The promise's value, or undefined as soon as the signal aborts. */
export function unlessAborted<T>(signal: AbortSignal, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const unlink = onAbort(signal, () => resolve(undefined));
    promise.then(resolve, reject).then(unlink);
  });
}

/** Ends early where the signal aborts. */
export async function sleep(ms: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await unlessAborted(signal, new Promise((resolve) => timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1))));
  clearTimeout(timer);
}
