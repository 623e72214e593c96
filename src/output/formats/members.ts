import { type Activity, closest } from "../../tasks/events.ts";

/** A front door tags each member of its run with the object that describes it. */
export function memberOf<Member extends object>(members: Set<Member>, activity: Activity): Member | undefined {
  return closest(activity, ({ display }) => members.has(display.tag as Member))?.display.tag as Member | undefined;
}

/** The member of which this is the outermost activity. */
export function memberAt<Member extends object>(
  members: Set<Member>,
  { display, parent }: Activity,
): Member | undefined {
  return members.has(display.tag as Member) && parent?.display.tag !== display.tag ? display.tag as Member : undefined;
}
