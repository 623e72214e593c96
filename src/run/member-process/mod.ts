import type { Host } from "../../host/mod.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";

export function loadInOwnProcess(
  project: Project,
  _options: { host: Host; env: Record<string, string>; quiet?: boolean },
): Promise<void> {
  return Promise.reject(new UserError(`The task file of ${project.root} cannot be loaded beside another yet.`));
}
