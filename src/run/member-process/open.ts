// The members' processes that are alive. The program asks at its end, and so needs none of the rest of this folder.
import type { StopOptions } from "../../process/supervisor.ts";

/** Followed by an address, this is the only argument of an xrun that is to be a member's process. */
export const MEMBER_ARGUMENT = "--serve-member=";

export interface OpenProcess {
  /** Resolves once it has ended by itself, after all that its functions left going. */
  finish(): Promise<void>;
  /** Resolves once it is gone, with all that it started. */
  stop(options: StopOptions): Promise<void>;
}

export const openProcesses: Set<OpenProcess> = new Set();

export async function finishMemberProcesses(): Promise<void> {
  while (openProcesses.size > 0) await Promise.all([...openProcesses].map((each) => each.finish()));
}

export async function stopMemberProcesses(options: StopOptions): Promise<void> {
  while (openProcesses.size > 0) await Promise.all([...openProcesses].map((each) => each.stop(options)));
}
