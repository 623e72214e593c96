// Peak memory, as the system's `time` reports it: the resident size of the largest process in the tree.
import fs from "node:fs";

const TIME = "/usr/bin/time";
const IS_GNU = process.platform === "linux";

/** Without `time`, the command runs as it is and there is no figure. */
export function withMemoryReport(argv: string[], report: string): string[] {
  fs.rmSync(report, { force: true });
  return fs.existsSync(TIME) ? [TIME, ...IS_GNU ? ["-f", "%M"] : ["-l"], "-o", report, ...argv] : argv;
}

export function readPeakMegabytes(report: string): number | undefined {
  if (!fs.existsSync(report)) return undefined;
  const figure = (IS_GNU ? /^(\d+)$/m : /(\d+)\s+maximum resident/).exec(fs.readFileSync(report, "utf8"))?.[1];
  return figure === undefined ? undefined : Number(figure) * (IS_GNU ? 1024 : 1) / 1e6;
}
