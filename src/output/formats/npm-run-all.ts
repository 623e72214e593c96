// The output of run-s, run-p and npm-run-all.
import { exitCodeOf } from "../../process/signals.ts";
import type { Activity, Outlet, Reporter, Screen, Stream } from "../../tasks/events.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { oneLine, painter } from "../style.ts";
import { memberAt, memberOf } from "./members.ts";

export const COLOR_MODES = ["auto", "none", "16", "256"] as const;
export type ColorMode = typeof COLOR_MODES[number];

const FIVE_COLORS = ["cyan", "green", "magenta", "yellow", "red"];
const SIX_COLORS = [...FIVE_COLORS, "blue"];
const NAMED_COLORS = [...SIX_COLORS, ...SIX_COLORS.map((color) => `${color}Bright`), "white", "gray"];
const NUMBERED_COLORS = [208, 39, 118, 213, 220, 99, 48, 203, 81, 154, 171, 214, 69, 43, 198, 184, 141, 114, 173, 33];
const ALL_COLORS = [...NAMED_COLORS, ...NUMBERED_COLORS.map((code) => `ansi256(${code})`)];

export interface RunAllMember {
  /** The script's name with its arguments. */
  title: string;
  /** Of the longest title in its group. */
  width: number;
  /** The lines that `--print-name` shows. */
  header: string[];
  /** With none, labels have the five colours of npm-run-all2 8. */
  colorMode?: ColorMode;
  /** Its standard output is held until it ends. */
  aggregated: boolean;
  /** Set when it has ended by itself. */
  exitCode?: number;
}

interface RunAllFormat {
  members: Set<RunAllMember>;
  printLabel: boolean;
  printName: boolean;
  complains: boolean;
  color: boolean;
}

export function runAllReporter(screen: Screen, format: RunAllFormat): Reporter {
  const { members, printLabel, printName, complains } = format;
  const hasColor = (stream: Stream) => format.color && screen.hasColor(stream);
  const shared = new Labeller(screen, { endsLastLine: false });
  const held = new Map<RunAllMember, Labeller<HeldScreen>>();
  const titles: string[] = [];
  let turn: Promise<void> = Promise.resolve();
  let complaint: string | undefined;

  const outletOf = (member: RunAllMember): Outlet => {
    if (!titles.includes(member.title)) titles.push(member.title);
    const palette = paletteOf(member.colorMode);
    const color = palette[titles.indexOf(member.title) % palette.length];
    const label = `[${oneLine(member.title).padEnd(member.width)}]`;
    const prefix = (stream: Stream) => `${painter(hasColor(stream))(color, label)} `;
    const through = (labeller: Labeller): Outlet =>
      printLabel
        ? labeller.outlet(prefix)
        : { color: false, write: (...args) => labeller.screen.write(...args), close() {} };
    const outlets = { stdout: through(held.get(member) ?? shared), stderr: through(shared) };
    return {
      color: hasColor("stdout"),
      write: (stream, bytes) => outlets[stream].write(stream, bytes),
      close: () => Object.values(outlets).forEach((outlet) => outlet.close()),
    };
  };
  const release = async (labeller: Labeller<HeldScreen>) => {
    shared.leaveLine();
    await labeller.screen.release();
    shared.unfinished ??= labeller.unfinished;
  };
  const onStart = (member: RunAllMember) => {
    if (member.aggregated) held.set(member, new Labeller(new HeldScreen(screen), { endsLastLine: false }));
    if (!printName) return;
    const paint = painter(hasColor("stdout"));
    const header = `\n${member.header.map((line) => `${paint("gray", `> ${line}`)}\n`).join("")}\n`;
    outletOf(member).write("stdout", new TextEncoder().encode(header));
  };
  const onEnd = (member: RunAllMember, { status, exitCode, signal, failure }: Activity) => {
    if (member.aggregated) turn = turn.then(() => release(held.get(member)!));
    if (status === "ok" || status === "fresh") member.exitCode = 0;
    if (status !== "failed") return;
    member.exitCode = signal ? exitCodeOf(signal) : exitCode ?? failure?.code;
    complaint = `ERROR: "${member.title}" exited with ${member.exitCode}.`;
  };

  return {
    open(activity) {
      const member = memberOf(members, activity);
      return member && (printLabel || member.aggregated) ? outletOf(member) : undefined;
    },
    handle(event) {
      if (event.type !== "start" && event.type !== "end") return;
      const member = memberAt(members, event.activity);
      if (!member) return;
      if (event.type === "start") onStart(member);
      else onEnd(member, event.activity);
    },
    async finish({ status }) {
      await turn;
      if (status !== "failed" || !complaint || !complains) return;
      // Standard output that is kept apart from the complaint ends as the script left it.
      if (shared.unfinished?.stream === "stdout" && !screen.isTerminal("stdout")) shared.unfinished = undefined;
      shared.print("stderr", `${oneLine(complaint)}\n`);
    },
  };
}

function paletteOf(mode: ColorMode | undefined): string[] {
  if (mode === undefined) return FIVE_COLORS;
  if (mode === "none") return [""];
  const hasMany = /truecolor|24bit/.test(process.env.COLORTERM ?? "");
  return mode === "256" || (mode === "auto" && hasMany) ? ALL_COLORS : NAMED_COLORS;
}
