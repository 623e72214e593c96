import type { Inliner } from "../engine/scope.ts";
import type { Host } from "../host/mod.ts";
import { mentionsManager } from "../project/managers/names.ts";
import { mentionsRunner } from "../tasks/runners.ts";
import { needsProcess } from "../tasks/steps.ts";

/** Most commands call no runner, and for those the front doors are never loaded. */
export function createInliner(host: Host): Inliner {
  return (command, site) => {
    // A call's verb may be among the arguments.
    const text = [command.text, ...command.args?.slice(0, 1) ?? []].join(" ");
    if (needsProcess(command) || !(mentionsManager(text) || mentionsRunner(text, []))) return undefined;
    return import("./inline.ts").then(({ inlineCommand }) => inlineCommand(command, site, host));
  };
}
