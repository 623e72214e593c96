// `--output blocks`: a live tree at the foot of the terminal. What has ended is written above it, for good.
// The cursor stays visible and wrapping stays on, so that even SIGKILL leaves a usable terminal.
import { isWindows } from "../../host/mod.ts";
import { stty } from "../../process/stty.ts";
import { changeSavedModes } from "../../process/terminal-modes.ts";
import { type Activity, closest, type Reporter, type Screen } from "../../tasks/events.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { type LogSettings, messageFor } from "../messages.ts";
import { painter } from "../style.ts";
import { print } from "../terminal.ts";
import { rowsOf } from "../width.ts";
import { FRAME_TIME, gutterOf, heading, layOut, outputLines, type View } from "./layout.ts";
import { addBlock, type Block, descendants, endBlock, hasRow, keepsOutput, visibleBlocks } from "./tree.ts";

export function blocksReporter(screen: Screen, log: LogSettings): Reporter {
  const paint = painter(screen.hasColor("stdout"));
  const blocks = new Map<Activity, Block>();
  const roots = new Set<Block>();
  const blockOf = (activity: Activity | undefined) => blocks.get(closest(activity, (each) => blocks.has(each))!);
  const view = (): View => ({ columns: process.stdout.columns || 80, rows: process.stdout.rows || 24, paint });
  let drawn: string[] = [];
  let writing = 0;
  let turn: Promise<unknown> = Promise.resolve();

  /** A terminal that has been made narrower has wrapped the old lines. */
  const rewind = () => {
    const { columns } = view();
    const height = drawn.reduce((sum, line) => sum + rowsOf(line, columns), 0);
    drawn = [];
    return height > 0 ? `\r\x1b[${height}A` : "\r";
  };
  const draw = () => {
    if (writing > 0) return;
    const lines = layOut([...roots], view());
    if (lines.join("\n") === drawn.join("\n")) return;
    print(screen, "stdout", `${rewind()}${lines.map((line) => `\x1b[2K${line}\n`).join("")}\x1b[J`);
    drawn = lines;
  };
  const above = (write: () => unknown) => {
    writing++;
    turn = turn.then(async () => {
      // The first row is cleared apart from the rest, or some terminals would move the whole screen into their history.
      print(screen, "stdout", `${rewind()}\x1b[2K \x1b[J\r`);
      await write();
      writing--;
    });
  };
  const settle = async (root: Block) => {
    for (const block of visibleBlocks(root)) {
      const failed = block.activity.status === "failed";
      const kept = !failed && keepsOutput(block) ? outputLines(block, Infinity, view()) : [];
      print(screen, "stdout", [heading(block, view()), ...kept].map((line) => `${line}\n`).join(""));
      if (failed) await block.full?.screen.release();
    }
    for (const block of descendants(root)) {
      block.full?.screen.discard();
      blocks.delete(block.activity);
    }
  };
  /** After Ctrl-Z the shell has written below the tree, which therefore starts afresh. */
  const resume = () => drawn = [];

  const unmute = muteKeyboard();
  const timer = setInterval(draw, FRAME_TIME).unref();
  process.stdout.on("resize", draw);
  if (!isWindows) process.on("SIGCONT", resume);
  return {
    takesOver: true,
    open(activity) {
      const block = blockOf(activity);
      if (!block) return undefined;
      block.full ??= new Labeller(new HeldScreen(screen));
      const outlet = block.full.outlet(() => gutterOf(block, paint), "stdout");
      return {
        ...outlet,
        write(stream, bytes) {
          // Output of a process that was left in the background has no block any more.
          if (!blocks.has(block.activity)) return undefined;
          block.tail.add(bytes);
          return outlet.write(stream, bytes);
        },
      };
    },
    handle(event) {
      if (event.type === "start") {
        if (!hasRow(event.activity)) return;
        const parent = blockOf(event.activity.parent);
        const block = addBlock(event.activity, parent);
        blocks.set(event.activity, block);
        if (!parent) roots.add(block);
      } else if (event.type === "end") {
        const block = blocks.get(event.activity);
        if (!block) return;
        if (event.activity.status === "ok") block.full?.screen.discard();
        const root = endBlock(block);
        if (root && roots.delete(root)) above(() => settle(root));
      } else if (event.type !== "ready" && event.type !== "output") {
        const message = messageFor(event, log, paint);
        if (message) above(() => print(screen, "stderr", message));
      }
    },
    async finish() {
      clearInterval(timer);
      process.stdout.off("resize", draw);
      if (!isWindows) process.off("SIGCONT", resume);
      for (const root of roots) above(() => settle(root));
      await turn;
      unmute();
    },
  };
}

/**
 * An echoed Enter moves the cursor, and the live tree would then be drawn over the wrong rows.
 * This switches the terminal's echo off, and returns what switches it on again. Ctrl-C and typing ahead work as
 * before. After Ctrl-Z or SIGKILL, an interactive shell restores the terminal by itself.
 */
function muteKeyboard(): () => void {
  if (isWindows || !/\secho\s/.test(stty("-a"))) return () => {};
  const mute = () => void stty("-echo");
  const unmute = () => {
    process.off("SIGCONT", mute).off("exit", unmute);
    changeSavedModes(() => stty("echo"));
  };
  mute();
  process.on("SIGCONT", mute).on("exit", unmute);
  return unmute;
}
