// The variables with which to ask git about a folder.
import path from "node:path";
import { ancestors } from "../../process/search-path.ts";
import { statOf } from "../paths.ts";

/** git gives these to its hooks. They hold only in the folder where the hook starts, and only for that repository. */
const LOCATING = /^GIT_(DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES)$/i;
/** These change what the paths in a question mean. */
const PATHSPECS = /^GIT_\w+_PATHSPECS$/i;

/** git then answers for the repository nearest to the folder. Where there is none, the variables may name one. */
export function gitEnv(folder: string, env: Record<string, string | undefined>): Record<string, string> {
  const hasRepository = () => ancestors(folder).some((each) => statOf(path.join(each, ".git")));
  const kept: Record<string, string> = {};
  for (const [name, value] of Object.entries(env)) {
    const misleads = PATHSPECS.test(name) || (LOCATING.test(name) && hasRepository());
    if (value !== undefined && !misleads) kept[name] = value;
  }
  return { ...kept, GIT_OPTIONAL_LOCKS: "0" };
}
