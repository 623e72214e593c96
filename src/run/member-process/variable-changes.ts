import type { EnvValues } from "../../tasks/steps.ts";

export function changesBetween(before: Readonly<EnvValues>, after: Readonly<EnvValues>): EnvValues {
  const changed = Object.keys({ ...before, ...after }).filter((name) => before[name] !== after[name]);
  return Object.fromEntries(changed.map((name) => [name, after[name]]));
}
