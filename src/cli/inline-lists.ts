// `&&`, `||` and `;` as groups of steps.
import type { Operator } from "../process/words.ts";
import type { Group, Step } from "../tasks/steps.ts";

export interface Part {
  /** What joins it to the part before. That of the first is ignored. */
  after: Operator | undefined;
  step: Step;
}

const GROUPS: Record<Operator, Omit<Group, "steps">> = {
  "&&": { kind: "series", endsAtFailure: true },
  "||": { kind: "series", goesOnAfter: "failure" },
  ";": { kind: "series", goesOnAfter: "anything" },
};

/** `;` binds loosest. The other two bind alike, from the left. */
export function joinParts(parts: Part[]): Step {
  if (parts.length === 1) return parts[0].step;
  const semicolon = parts.findLastIndex(({ after }, index) => index > 0 && after === ";");
  if (semicolon > 0) {
    return { ...GROUPS[";"], steps: [joinParts(parts.slice(0, semicolon)), joinParts(parts.slice(semicolon))] };
  }
  const operator = parts.at(-1)!.after!;
  const start = parts.findLastIndex(({ after }, index) => index === 0 || after !== operator) + 1;
  return {
    ...GROUPS[operator],
    steps: [joinParts(parts.slice(0, start)), ...parts.slice(start).map(({ step }) => step)],
  };
}
