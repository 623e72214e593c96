import type { Inliner } from "../engine/scope.ts";
import type { Host } from "../host/mod.ts";

const MAY_CALL_RUNNER = /(^|[\s&])(npm|[xq]run|run-[sp]|npm-run-all2?|conc|concurrently)(\s|&|$)/;

/** Most commands call no runner, and for those the front doors are never loaded. */
export function createInliner(host: Host): Inliner {
  return (command, site) =>
    !command.opaque && !command.argv && !command.shell && MAY_CALL_RUNNER.test(command.text)
      ? import("./inline.ts").then(({ inlineCommand }) => inlineCommand(command, site, host))
      : undefined;
}
