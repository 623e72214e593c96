// The output of a package manager that runs several scripts.
import type { MemberFormat } from "../../project/managers/calls/site.ts";
import type { Reporter, Screen } from "../../tasks/events.ts";
import { HeldScreen } from "../held.ts";
import { Labeller } from "../labeller.ts";
import { oneLine } from "../style.ts";
import { memberAt, memberOf } from "./members.ts";

export function managerReporter(screen: Screen, members: Set<MemberFormat>): Reporter {
  const shared = new Labeller(screen);
  const held = new Map<MemberFormat, Labeller<HeldScreen>>();
  let released: Promise<void> = Promise.resolve();
  return {
    open(activity) {
      const member = memberOf(members, activity);
      const prefix = member?.prefix;
      if (!member || prefix === undefined) return undefined;
      return (held.get(member) ?? shared).outlet(() => oneLine(prefix));
    },
    handle(event) {
      const member = (event.type === "start" || event.type === "end") && memberAt(members, event.activity);
      if (!member) return;
      if (event.type === "start" && member.heading) shared.print("stdout", member.heading);
      if (!member.isHeld) return;
      if (event.type === "start") held.set(member, new Labeller(new HeldScreen(screen)));
      else released = released.then(() => release(held.get(member)!));
    },
    async finish() {
      await released;
      shared.leaveLine();
    },
  };
}

function release(labeller: Labeller<HeldScreen>): Promise<void> {
  labeller.leaveLine();
  return labeller.screen.release();
}
