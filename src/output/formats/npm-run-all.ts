// The output of run-s, run-p and npm-run-all.
import { exitCodeOf } from "../../process/signals.ts";
import type { Outlet, Reporter, Screen, Stream } from "../../tasks/events.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { oneLine, painter } from "../style.ts";
import { memberAt, memberOf } from "./members.ts";

const COLORS = ["cyan", "green", "magenta", "yellow", "red"];

export interface RunAllMember {
  /** The script's name with its arguments. */
  title: string;
  /** Of the longest title in its group. */
  width: number;
  /** The lines that `--print-name` shows. */
  header: string[];
  /** Its standard output is held until it ends. */
  aggregated: boolean;
}

export interface RunAllFormat {
  members: Set<RunAllMember>;
  printLabel: boolean;
  printName: boolean;
  silent: boolean;
}

export function runAllReporter(screen: Screen, { members, printLabel, printName, silent }: RunAllFormat): Reporter {
  const shared = new Labeller(screen);
  const held = new Map<RunAllMember, Labeller<HeldScreen>>();
  const titles: string[] = [];
  let turn: Promise<void> = Promise.resolve();
  let complaint: string | undefined;

  const outletOf = (member: RunAllMember): Outlet => {
    if (!titles.includes(member.title)) titles.push(member.title);
    const color = COLORS[titles.indexOf(member.title) % COLORS.length];
    const label = `[${oneLine(member.title).padEnd(member.width)}]`;
    const prefix = (stream: Stream) => `${painter(screen.hasColor(stream))(color, label)} `;
    const through = (labeller: Labeller): Outlet =>
      printLabel
        ? labeller.outlet(prefix)
        : { color: false, write: (...args) => labeller.screen.write(...args), close() {} };
    const outlets = { stdout: through(held.get(member) ?? shared), stderr: through(shared) };
    return {
      color: screen.hasColor("stdout"),
      write: (stream, bytes) => outlets[stream].write(stream, bytes),
      close: () => Object.values(outlets).forEach((outlet) => outlet.close()),
    };
  };
  return {
    open(activity) {
      const member = memberOf(members, activity);
      return member && (printLabel || member.aggregated) ? outletOf(member) : undefined;
    },
    handle(event) {
      const member = (event.type === "start" || event.type === "end") && memberAt(members, event.activity);
      if (!member) return;
      if (event.type === "start") {
        if (member.aggregated) held.set(member, new Labeller(new HeldScreen(screen)));
        const paint = painter(screen.hasColor("stdout"));
        const header = `\n${member.header.map((line) => `${paint("gray", `> ${line}`)}\n`).join("")}\n`;
        if (printName) outletOf(member).write("stdout", new TextEncoder().encode(header));
        return;
      }
      const { status, exitCode, signal } = event.activity;
      if (member.aggregated) turn = turn.then(() => held.get(member)!.screen.release());
      if (status === "failed") complaint = `ERROR: "${member.title}" exited with ${exitCode ?? exitCodeOf(signal!)}.`;
    },
    async finish({ status }) {
      await turn;
      if (status === "failed" && complaint && !silent) shared.print("stderr", `${oneLine(complaint)}\n`);
    },
  };
}
