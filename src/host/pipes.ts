import { fstatSync } from "node:fs";

/**
 * Asks with `bigint`, which Node answers in a buffer of its own. Its `realpath` looks at the last plain answer, and after
 * one about a pipe it stops following links, so that a linked package would not find its dependencies.
 */
export function isPipe(fd: number): boolean {
  const stats = fstatSync(fd, { bigint: true });
  return stats.isFIFO() || stats.isSocket();
}
