/** Output that still waits, for its line to end or for its turn. It is shown if a function calls `process.exit`. */
export const unshown: Set<{ showNow(): void }> = new Set();
