// concurrently's rules for which commands must exit 0.
import type { MemberEnd } from "../../tasks/steps.ts";
import type { NamedCommand } from "./concurrently-commands.ts";

/** Takes the commands that ran, in the order that they ended. */
export type Judge = (ends: MemberEnd[]) => boolean;

export const ALL_SUCCEED: Judge = (ends) => ends.every((end) => end.exitedZero);

/** Undefined where there is no such rule. */
export function judgeFor(rule: string, members: NamedCommand[]): Judge | undefined {
  if (rule === "all") return ALL_SUCCEED;
  if (rule === "first") return (ends) => ALL_SUCCEED(ends.slice(0, 1));
  if (rule === "last") return (ends) => ALL_SUCCEED(ends.slice(-1));
  const [, negated, id] = /^(!)?command-(.+)$/s.exec(rule) ?? [];
  if (id === undefined) return undefined;
  const isNamed = ({ index }: MemberEnd) => members[index].name === id || index === Number(id);
  if (negated || members.length === 0) return (ends) => ALL_SUCCEED(ends.filter((end) => !isNamed(end)));
  return (ends) => ends.some(isNamed) && ALL_SUCCEED(ends.filter(isNamed));
}
