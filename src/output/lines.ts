// The `raw` and `prefix` outputs, and the default, which labels only what runs beside others.
import type { Activity, Reporter, Screen, Stream } from "../tasks/events.ts";
import { Labeller } from "./labeller.ts";
import { type LogSettings, messageFor } from "./messages.ts";
import { oneLine, painter } from "./style.ts";

const LABEL_COLORS = ["cyan", "magenta", "green", "yellow", "blue", "cyanBright", "magentaBright", "greenBright"];

/** With no log settings it says nothing of its own, as for a nested xrun, whose events the outer one tells. */
export function linesReporter(screen: Screen, labels: "never" | "beside" | "always", log?: LogSettings): Reporter {
  const labeller = new Labeller(screen);
  const prefixOf = prefixer(screen);
  const paint = painter(screen.hasColor("stderr"));
  return {
    takesOver: labels === "always",
    open(activity) {
      const isLabelled = labels === "always" || (labels === "beside" && activity.beside === "own");
      return isLabelled ? labeller.outlet(prefixOf(activity)) : undefined;
    },
    handle(event) {
      if (!log || event.type === "output") return;
      const message = messageFor(event, log, paint);
      if (message) labeller.print("stderr", message);
    },
    finish: () => labeller.leaveLine(),
  };
}

/** Gives each label a colour of its own, in the order in which they appear. */
export function prefixer(screen: Screen): (activity: Activity) => (stream: Stream) => string {
  const colors = new Map<string, string>();
  return ({ label, display }) => {
    if (!colors.has(label)) colors.set(label, LABEL_COLORS[colors.size % LABEL_COLORS.length]);
    const prefixes: Partial<Record<Stream, string>> = {};
    const painted = (stream: Stream) => {
      const paint = painter(screen.hasColor(stream));
      return paint(display.color ?? colors.get(label)!, oneLine(`[${label}]`));
    };
    return (stream) => prefixes[stream] ??= `${painted(stream)} `;
  };
}
