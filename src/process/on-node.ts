// `--runtime node`: the command that starts xrun again, on Node.
import { findNodeForm } from "../host/node-form.ts";
import { UserError } from "../tasks/errors.ts";
import { findProgram } from "./search-path.ts";

export interface NodeCommand {
  argv: string[];
  /** Its files last only as long as this process. */
  needsParent: boolean;
}

export function commandOnNode(env: Record<string, string>, cwd: string): NodeCommand {
  const node = findProgram("node", env, cwd);
  if (!node) throw new UserError("--runtime node needs Node 20.12 or later, and there is no node on PATH.");
  const form = findNodeForm();
  if (!form) {
    throw new UserError("--runtime node needs xrun's binary, or its npm package run by Node. This is neither.");
  }
  return { argv: [node, form.entry], needsParent: form.isTemporary };
}
