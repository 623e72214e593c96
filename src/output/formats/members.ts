import { type Activity, closest } from "../../tasks/events.ts";

/** A front door tags each member of its run with the object that describes it. */
export function memberOf<Member extends object>(members: Set<Member>, activity: Activity): Member | undefined {
  return closest(activity, ({ display }) => members.has(display.tag as Member))?.display.tag as Member | undefined;
}

/** The member of which this is the outermost activity. */
export function memberAt<Member extends object>(members: Set<Member>, activity: Activity): Member | undefined {
  const tag = activity.display.tag as Member;
  return members.has(tag) && activity.parent?.display.tag !== tag ? tag : undefined;
}
