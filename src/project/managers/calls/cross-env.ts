// `cross-env NAME=value program`.
import { isWindows } from "../../../host/mod.ts";
import type { EnvValues, Step } from "../../../tasks/steps.ts";
import { type CallSite, programStep } from "./site.ts";

/** cross-env expands variables, removes quotes, escapes and empty words, and cuts a value at a line break. */
const REWRITTEN = /[$\\'"\n\r]|^$/;

export function readCrossEnvCall(argv: string[], site: CallSite): Promise<Step | undefined> {
  return Promise.resolve(argv.some((word) => REWRITTEN.test(word)) ? undefined : toStep(argv, site));
}

function toStep(argv: string[], site: CallSite): Step | undefined {
  const start = argv.findIndex((word) => !word.includes("="));
  if (start < 0) return undefined;
  const variables: EnvValues = {};
  for (const word of argv.slice(0, start)) {
    const [, name, value] = /^([A-Za-z]\w*)=(.*)$/.exec(word) ?? [];
    if (name === undefined) return undefined;
    variables[name] = isWindows && /^(NODE_)?PATH$/.test(name) ? value.replaceAll(":", ";") : value;
  }
  return programStep(argv.slice(start), site.cwd, variables, site);
}
