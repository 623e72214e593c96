import type { Inliner } from "../engine/scope.ts";
import type { Host } from "../host/mod.ts";
import { mentionsRunner } from "../tasks/runners.ts";
import { needsProcess } from "../tasks/steps.ts";

/** Most commands call no runner, and for those the front doors are never loaded. */
export function createInliner(host: Host): Inliner {
  return (command, site) =>
    !needsProcess(command) && mentionsRunner(command.text, ["npm"])
      ? import("./inline.ts").then(({ inlineCommand }) => inlineCommand(command, site, host))
      : undefined;
}
