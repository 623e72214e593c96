// Finds the `members` setting of a workspace's root, in its package.json or its task file.
import { discover } from "../../../project/discover.ts";
import { packageConfig, type Project, readPackage } from "../../../project/project.ts";
import { readText } from "../../../project/text.ts";
import { messageOf } from "../../../tasks/errors.ts";
import { applySettings, defaultSettings } from "../../../tasks/settings.ts";

type Members = Record<string, unknown> | undefined;

export async function membersInManifest(root: string): Promise<Members> {
  const { members } = packageConfig((await readPackage(root))!);
  const settings = defaultSettings();
  applySettings(settings, { members }, "package.json xrun");
  return settings.members;
}

/**
 * A task file that does not load must not stop the members' tasks, which can run without it, unless it plainly has
 * fields for them.
 */
export async function membersInCode(
  root: string,
  opening: Promise<{ project: Project }>,
  warnings: string[],
): Promise<Members> {
  try {
    return (await opening).project.registry.settings.members;
  } catch (error) {
    const { taskFile } = discover(root, true);
    if (taskFile && /\bmembers\s*[:,}]/.test(readText(taskFile) ?? "")) throw error;
    warnings.push(`The workspace's task file did not load, so any "members" in it do not apply: ${messageOf(error)}`);
    return membersInManifest(root);
  }
}
