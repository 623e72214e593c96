// picomatch, for the patterns of task names and of members.
import picomatch from "picomatch";
import { expressionTest, mayBeSlow, type Test } from "./expressions.ts";

export function globTest(glob: string, options?: Record<string, boolean>): Test {
  if (!mayBeSlow(glob)) {
    const usual = picomatch(glob, options);
    // A second argument, such as `filter` gives, would change its answer.
    return (name) => usual(name);
  }
  const matches = expressionTest(picomatch.makeRe(glob, options), glob);
  return (name) => name !== "" && (name === glob || matches(name));
}
