// `--output group`: each task's output in one piece, when the task ends.
import { processEnv } from "../host/mod.ts";
import { type Activity, closest, type Reporter, type Screen } from "../tasks/events.ts";
import { HeldScreen } from "./held.ts";
import { Labeller } from "./labeller.ts";
import { prefixer } from "./lines.ts";
import { type LogSettings, messageFor, titleOf } from "./messages.ts";
import { oneLine, painter } from "./style.ts";
import { print } from "./terminal.ts";

export function groupReporter(screen: Screen, log: LogSettings): Reporter {
  const folds = processEnv.GITHUB_ACTIONS === "true";
  const groups = new Map<Activity, Labeller<HeldScreen>>();
  const prefixOf = prefixer(screen);
  let turn: Promise<unknown> = Promise.resolve();
  const inTurn = (write: () => unknown) => {
    turn = turn.then(write);
  };

  const show = (owner: Activity, held: HeldScreen) =>
    inTurn(async () => {
      if (folds) {
        print(screen, "stdout", `::group::${oneLine(titleOf(owner)).replaceAll("%", "%25").replaceAll("::", ": :")}\n`);
      }
      await held.release();
      if (folds) {
        print(screen, "stdout", "::endgroup::\n");
      }
    });
  return {
    takesOver: true,
    open(activity) {
      const owner = closest(activity, ownsGroup)!;
      if (!groups.has(owner)) groups.set(owner, new Labeller(new HeldScreen(screen)));
      // In a fold, lines stay bare, so that a tool's own annotations work, and on one stream, so that they stay inside.
      return folds ? groups.get(owner)!.outlet(() => "", "stdout") : groups.get(owner)!.outlet(prefixOf(activity));
    },
    handle(event) {
      if (event.type === "end" && groups.has(event.activity)) {
        show(event.activity, groups.get(event.activity)!.screen);
        groups.delete(event.activity);
      }
      if (event.type === "output" || (event.type === "start" && log.level !== "verbose")) return;
      const message = messageFor(event, log, painter(screen.hasColor("stderr")));
      if (message) inTurn(() => print(screen, "stderr", message));
    },
    finish: async () => void await turn,
  };
}

/** A task, or a command that has a label of its own or runs beside others of its task. */
function ownsGroup({ kind, parent, label, beside }: Activity): boolean {
  return kind === "task" || !parent || parent.label !== label || parent.beside !== beside;
}
