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

/** One that the plan is done with takes the place of no other, which may yet be needed. */
export function keepSpareIfRoom(process: OpenProcess): void {
  if (spares.size < MOST_SPARES || spares.has(process)) spares.add(process);
  else process.finish();
}

export function takeSpare(process: OpenProcess): void {
  spares.delete(process);
}
