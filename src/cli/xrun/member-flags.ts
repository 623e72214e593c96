import type { XrunFlags } from "./flags.ts";

/** Whether the line asks for members of a workspace, and not for the project that it stands in. */
export function selectsMembers(flags: XrunFlags): boolean {
  if (flags.has("filter") || asksForAffected(flags) || flags.isOn("turbo")) return true;
  return flags.isOn("workspaces", flags.has("workspace"));
}

export function asksForAffected(flags: XrunFlags): boolean {
  return flags.has("affected") && flags.text("affected") !== "false";
}
