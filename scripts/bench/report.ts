// The figures as Markdown, in the sections of docs/performance.md.
import os from "node:os";
import type { CacheResult, GigabyteResult } from "./cache.ts";
import { type Flood, MODES, READER } from "./flood.ts";
import type { Result } from "./measure.ts";
import type { Rig } from "./rig.ts";
import type { Workload } from "./workloads.ts";

const MEMORY_LIMIT = 150;

export interface Measured {
  workload: Workload;
  results: Result[];
}

export function machineLines(rig: Rig): string {
  const cpus = os.cpus();
  return [
    "## The machine\n",
    `- Hardware: ${cpus.length} × ${cpus[0]?.model.trim()}, ${Math.round(os.totalmem() / 2 ** 30)} GB, ` +
    `${os.type()} ${os.release()} ${os.arch()}, load ${os.loadavg()[0].toFixed(2)} at the start.`,
    `- Versions: ${rig.versions().join(", ")}.`,
  ].join("\n");
}

export function workloadTable({ title }: Workload, results: Result[]): string {
  const binary = fastest(results, "xrun", 1);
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

export function goalTable(measured: Measured[]): string {
  const rows = measured.flatMap(({ workload, results }) =>
    workload.goals.map(({ form, peer, share }) => {
      const [ours, theirs] = [fastest(results, form, 1), fastest(results, peer)];
      const work = form === "xrun" ? workload.title : `${workload.title}, with the npm package`;
      const start = [work, results.find(({ tool }) => tool === peer)?.label ?? peer, asShare(share)];
      if (!ours || !theirs) return [...start, "not measured", ""];
      const reached = median(ours) / median(theirs);
      return [...start, asShare(reached), verdict(reached <= share)];
    })
  );
  return table("Against the goals", ["Work", "Compared with", "At most", "Measured", "Met"], rows);
}

/** A tool that was run in several ways is shown at its best. Each build of the binary has a row of its own. */
export function contenderTable(measured: Measured[]): string {
  const keyOf = ({ tool, label }: Result) => tool === "xrun" ? label : tool;
  const all = measured.flatMap(({ results }) => results);
  const firsts = all.filter((result) => all.find((other) => keyOf(other) === keyOf(result)) === result);
  const rows = firsts.map((first) => {
    const cells = measured.map(({ results }) => {
      const own = results.filter((result) => keyOf(result) === keyOf(first));
      const best = fastest(own, first.tool);
      if (!best) return own.length > 0 ? "failed" : "";
      return figure(median(best)) + (best.megabytes === undefined ? "" : ` (${Math.round(best.megabytes)})`);
    });
    return [first.label, ...cells];
  });
  const notes = measured.flatMap(({ workload, results }) =>
    results.filter(({ failure, flaw }) => failure ?? flaw)
      .map(({ label, failure, flaw }) => `\n- ${workload.heading}, ${label}: ${failure ?? flaw}.`)
  );
  const header = ["Milliseconds (megabytes)", ...measured.map(({ workload }) => workload.heading)];
  return [table("Every contender", header, rows), notes.join("")].filter(Boolean).join("\n");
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
  const hasTenfold = results.some(({ binaries }) => binaries.some(({ tenfold }) => tenfold.length > 0));
  const timeOf = (times: number[]) => times.length > 0 ? milliseconds(median({ times })) : "";
  const against = (times: number[], others: number[], most: number) => {
    if (times.length === 0 || others.length === 0) return [timeOf(times), "", ""];
    const share = median({ times }) / median({ times: others });
    return [timeOf(times), `${figure(share)}×`, verdict(share <= most)];
  };
  const rows = results.flatMap(({ workload: { title, share }, turbo, binaries }) =>
    binaries.map(({ label, members, asTurbo, tenfold }) => [
      ...[title, label, timeOf(turbo), `${share}×`],
      ...against(members, turbo, share),
      ...against(asTurbo, turbo, share),
      ...hasTenfold ? against(tenfold, members, 10) : [],
    ])
  );
  const header = ["Work", "Build", "turbo", "At most", "xrun", "Measured", "Met", "xrun --turbo", "Measured", "Met"];
  if (hasTenfold) header.push("Ten times", "Growth", "At most 10×");
  return table("The cache, beside turbo", header, rows);
}

export function gigabyteTable(results: GigabyteResult[]): string {
  const rows = results.map(({ label, step, time, megabytes: peak }) => {
    const met = peak === undefined ? "not measured" : verdict(peak < MEMORY_LIMIT);
    return [label, step, milliseconds(time), megabytes(peak), met];
  });
  return table("A gigabyte in the cache", ["Form", "Work", "Time", "Memory", `Under ${MEMORY_LIMIT} MB`], rows);
}

/** Among the first `limit` results of this tool. */
function fastest(results: Result[], tool: string, limit = Infinity): Result | undefined {
  const own = results.filter((result) => result.tool === tool).slice(0, limit);
  return own.filter(({ failure }) => !failure).sort((a, b) => median(a) - median(b))[0];
}

function quantile({ times }: Pick<Result, "times">, share: number): number {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

const median = (result: Pick<Result, "times">) => quantile(result, 0.5);
const figure = (value: number) => value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0);
const milliseconds = (value: number) => `${figure(value)} ms`;
const megabytes = (value?: number) => value === undefined ? "" : `${Math.round(value)} MB`;
const verdict = (met: boolean) => met ? "Yes" : "**No**";
const asShare = (share: number) => share < 0.5 ? `1/${Number(figure(1 / share))}` : `${Number(figure(share))}×`;

function table(title: string, header: string[], rows: string[][]): string {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((cells) => cells[column].length)));
  const lines = [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`);
  return `## ${title}\n\n${rows.length > 0 ? lines.join("\n") : "None."}`;
}
