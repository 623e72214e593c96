// The figures as Markdown.
import os from "node:os";
import { type CacheResult, PACKAGES } from "./cache.ts";
import { type Flood, MODES, READER } from "./flood.ts";
import type { Result } from "./measure.ts";
import { PEERS, type Rig } from "./rig.ts";
import type { Workload } from "./workloads.ts";

const MEMORY_LIMIT = 150;

export function machineLines(rig: Rig): string {
  const cpus = os.cpus();
  return [
    `- Machine: ${cpus.length} × ${cpus[0]?.model.trim()}, ${Math.round(os.totalmem() / 2 ** 30)} GB, ` +
    `${os.type()} ${os.release()} ${os.arch()}, load ${os.loadavg()[0].toFixed(2)} at the start.`,
    `- Versions: ${rig.versions().join(", ")}.`,
    "- Times are whole-process medians, taken in shuffled turns with the output discarded, after a run that proves the work.",
    "- Memory is the peak resident size of the largest process in the tree.",
  ].join("\n");
}

export function workloadTable({ title }: Workload, results: Result[]): string {
  const binary = fastest(results, ["xrun"], 1);
  const rows = results.map((result) =>
    result.failure ? [result.label, `failed: ${result.failure}`, "", "", "", ""] : [
      result.label,
      milliseconds(median(result)),
      `${figure(quantile(result, 0.25))} to ${figure(quantile(result, 0.75))}`,
      binary ? `${figure(median(result) / median(binary))}×` : "",
      megabytes(result.megabytes),
      String(result.times.length),
    ]
  );
  return table(title, ["Contender", "Median", "Middle half", "Against the binary", "Memory", "Runs"], rows);
}

export function targetTable(measured: { workload: Workload; results: Result[] }[]): string {
  const rows = measured.flatMap(({ workload, results }) =>
    workload.targets.map(({ form, peers, divisor }) => {
      const [ours, theirs] = [fastest(results, [form], 1), fastest(results, peers)];
      const work = form === "xrun" ? workload.title : `${workload.title}, Node bundle`;
      const goal = `${divisor > 1 ? `1/${divisor} of ` : ""}${peers.length > 1 ? "the faster of " : ""}`;
      const start = [work, goal + peers.join(" and ")];
      if (!ours || !peers.every((peer) => fastest(results, [peer]))) return [...start, "not measured", ""];
      const share = median(ours) / median(theirs!);
      const shown = divisor > 1 && share < 1 ? `1/${figure(1 / share)}` : `${figure(share)}×`;
      return [...start, `${shown} of ${theirs!.label}`, verdict(share * divisor <= 1)];
    })
  );
  const wins = measured.flatMap(({ workload, results }) => {
    const ours = fastest(results, ["xrun"], 1);
    return results
      .filter((peer) => ours && PEERS.includes(peer.tool) && !peer.failure && median(peer) < median(ours))
      .map((peer) => [workload.title, peer.label, milliseconds(median(peer)), milliseconds(median(ours!))]);
  });
  return [
    table("Targets", ["Work", "At most", "Measured", "Met"], rows),
    table("Where a peer beats the binary", ["Work", "Peer", "Its time", "The binary's"], wins),
  ].join("\n\n");
}

export function scaleTable(scaled: { workload: Workload; small: Result[]; large: Result[] }[]): string {
  const rows = scaled.flatMap(({ workload, small, large }) =>
    small.map((before, index) => {
      const after = large[index];
      const failure = before.failure ?? after.failure;
      if (failure) return [workload.title, before.label, `failed: ${failure}`, "", "", "", verdict(false)];
      const growth = median(after) / median(before);
      const times = [before, after].map((result) => milliseconds(median(result)));
      const memory = megabytes(after.megabytes);
      return [workload.title, before.label, ...times, memory, `${figure(growth)}×`, verdict(growth <= 10)];
    })
  );
  const header = ["Work", "Form", "As it is", "Ten times", "Memory then", "Growth", "At most 10×"];
  return table("At ten times the size", header, rows);
}

export function floodTable(floods: Flood[], size: number): string {
  const labels = [...new Set(floods.map(({ label }) => label))];
  const rows = MODES.map((mode) => {
    const own = floods.filter((flood) => flood.mode === mode);
    const cells = own.map((flood) => flood.failure ? `failed: ${flood.failure}` : megabytes(flood.megabytes));
    const unweighed = own.some((flood) => !flood.failure && flood.megabytes === undefined);
    const met = own.every((flood) => (flood.megabytes ?? Infinity) < MEMORY_LIMIT);
    return [mode === "blocks" ? "blocks, in a terminal" : mode, ...cells, unweighed ? "not measured" : verdict(met)];
  });
  const title = `${size} MB to a reader that waits ${READER.stallSeconds} s, ` +
    `then takes under ${READER.megabytesPerSecond} MB a second`;
  return table(title, ["Output", ...labels, `Under ${MEMORY_LIMIT} MB`], rows);
}

export function cacheTable(results: CacheResult[]): string {
  const rows = results.map(({ workload, xrun, turbo, large }) => {
    const [ours, theirs, tenfold] = [xrun, turbo, large].map((times) => quantile({ times }, 0.5));
    const share = ours / theirs;
    const growth = tenfold / ours;
    const scale = large.length > 0
      ? [milliseconds(tenfold), `${figure(growth)}×`, verdict(growth <= 10)]
      : ["", "", ""];
    const goal = [`${figure(share)}×`, `${workload.share}×`, verdict(share <= workload.share)];
    return [workload.title, milliseconds(ours), milliseconds(theirs), ...goal, ...scale];
  });
  const header = ["Work", "xrun", "turbo 2.11", "Share", "At most", "Met", "Ten times", "Growth", "At most 10×"];
  return table(`${PACKAGES} cached packages of 25 files`, header, rows);
}

/** Among the first `limit` results of these tools. */
function fastest(results: Result[], tools: string[], limit = Infinity): Result | undefined {
  const own = results.filter(({ tool }) => tools.includes(tool)).slice(0, limit);
  return own.filter(({ failure }) => !failure).sort((a, b) => median(a) - median(b))[0];
}

function quantile({ times }: Pick<Result, "times">, share: number): number {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

const median = (result: Result) => quantile(result, 0.5);
const figure = (value: number) => value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);
const milliseconds = (value: number) => `${figure(value)} ms`;
const megabytes = (value?: number) => value === undefined ? "" : `${Math.round(value)} MB`;
const verdict = (met: boolean) => met ? "yes" : "**no**";

function table(title: string, header: string[], rows: string[][]): string {
  const lines = [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
  return `### ${title}\n\n${rows.length > 0 ? lines.join("\n") : "None."}`;
}
