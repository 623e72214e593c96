// The processes that could be started again with nothing lost. Only so many are kept, in case they are asked for.
import type { OpenProcess } from "./open.ts";

const MOST_SPARES = 16;

/** The longest unused comes first. */
const spares = new Set<OpenProcess>();

export function keepSpare(process: OpenProcess): void {
  spares.delete(process);
  spares.add(process);
  if (spares.size <= MOST_SPARES) return;
  const [oldest] = spares;
  spares.delete(oldest);
  oldest.finish();
}

export function takeSpare(process: OpenProcess): void {
  spares.delete(process);
}
