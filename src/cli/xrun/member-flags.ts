import type { XrunFlags } from "./flags.ts";

/** Whether the line asks for members of a workspace, and not for the project that it stands in. */
export function selectsMembers(flags: XrunFlags): boolean {
  if (flags.has("workspaces")) return flags.isOn("workspaces");
  return flags.has("workspace") || flags.has("filter") || asksForAffected(flags) || flags.isOn("turbo");
}

export function asksForAffected(flags: XrunFlags): boolean {
  return flags.has("affected") && flags.text("affected") !== "false";
}
