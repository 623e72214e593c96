/** The reason of every abort in the engine. */
export interface StopReason {
  /** What to send to processes, in place of the runner's `killSignal`. */
  signal?: string;
}

// One real listener for each signal: Node warns past ten, and thousands of commands may share one.
const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns a function that takes the listener off again. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) {
    listener();
    return () => {};
  }
  let all = listeners.get(signal);
  if (!all) {
    listeners.set(signal, all = new Set());
    signal.addEventListener("abort", () => all!.forEach((each) => each()));
  }
  all.add(listener);
  return () => void all.delete(listener);
}

/** Gives the work a controller that also aborts with `signal`. */
export async function withController<T>(
  signal: AbortSignal,
  work: (controller: AbortController) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const unlink = onAbort(signal, () => controller.abort(signal.reason));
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
