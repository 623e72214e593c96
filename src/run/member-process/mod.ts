// A workspace member's code runs in a process of its own, so that its folder, variables and modules are its own.
// The engine stays here. `library/member` is the other side.
import type { Project } from "../../project/project.ts";
import { MemberCode, type MemberOptions } from "./member-code.ts";

/** Puts the tasks of the project's code into its registry. Their functions are called in that process. */
export function loadInOwnProcess(project: Project, options: MemberOptions): Promise<void> {
  return new MemberCode(project, options).load();
}
