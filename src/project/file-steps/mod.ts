// `del`, `mkdir`, `emptyDir` and `copy`, the same on every system. Each checks all of its work before it does any.
import { messageOf, UserError } from "../../tasks/errors.ts";
import type { FileStep } from "../../tasks/steps.ts";
import { copyAll } from "./copy.ts";
import { deleteMatches, emptyFolders } from "./delete.ts";
import { makeFolders } from "./folders.ts";

/** Paths start from `cwd`. Nothing outside `root` is deleted. */
export async function applyFileStep(step: FileStep, cwd: string, root: string): Promise<void> {
  try {
    switch (step.action) {
      case "del":
        return await deleteMatches(step.paths, cwd, root);
      case "emptyDir":
        return await emptyFolders(step.paths, cwd, root);
      case "copy":
        return await copyAll(step.paths, step.destination!, cwd);
      case "mkdir":
        return await makeFolders(step.paths, cwd);
    }
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`${step.action} failed: ${messageOf(error)}`);
  }
}
