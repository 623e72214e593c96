/** The programs that xrun stands in for, installed or not. */
export const RUNNER_NAMES = {
  xrun: ["xrun", "qrun"],
  npmRunAll: ["run-s", "run-p", "npm-run-all", "npm-run-all2"],
  concurrently: ["concurrently", "conc"],
};

const NAMES = [...RUNNER_NAMES.xrun, ...RUNNER_NAMES.npmRunAll, ...RUNNER_NAMES.concurrently];

export function isOwnName(program: string): boolean {
  return NAMES.includes(program);
}

/** Whether shell text may run a project's scripts or tasks, by one of these or by any of `others`. */
export function mentionsRunner(text: string, others: readonly string[]): boolean {
  return text.split(/[^\w-]+/).some((word) => isOwnName(word) || others.includes(word));
}
