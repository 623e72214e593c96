// The files that count in a task's key, and those that it makes.
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import type { KeySource } from "../../tasks/steps.ts";
import { relativePath } from "../paths.ts";
import type { Member } from "../workspace/model.ts";
import { reachable } from "../workspace/reach.ts";
import type { InputGroup } from "./config.ts";
import type { Definitions } from "./definitions.ts";
import type { TurboTask } from "./graph.ts";
import type { TurboRepository } from "./repository.ts";

const DEFAULT_INPUTS = "$TURBO_DEFAULT$";
const ROOT_MARK = "$TURBO_ROOT$";

/** What counts for every task: the root's configuration, the global inputs, and the members that the root uses. */
export function globalInputs(repository: TurboRepository): KeySource[] {
  const { workspace: { root }, rootFile, globals, globalExclusions } = repository;
  const listed = toPatterns([...globals.inputs, ...globalExclusions], root, root.folder);
  return [
    { cwd: root.folder, patterns: ["package.json", path.basename(rootFile.file)], withDefaults: false },
    ...listed.length > 0 ? [{ cwd: root.folder, patterns: listed, withDefaults: false }] : [],
    ...usedByRoot(repository).map(({ folder }) => ({ cwd: folder, patterns: [], withDefaults: true })),
  ];
}

export function usedByRoot({ workspace, dependenciesOf }: TurboRepository): Member[] {
  return [...reachable(dependenciesOf(workspace.root), dependenciesOf)];
}

export function inputsOf(task: TurboTask, definitions: Definitions, root: string): KeySource[] {
  const { member, definition: { inputs } } = task;
  const groups = inputs.filter((input) => typeof input !== "string");
  const globs = inputs.filter((input) => typeof input === "string");
  const hasOwnList = globs.length > 0 || groups.some(({ mode }) => mode === "startup");
  const plain: InputGroup = { mode: "startup", globs, withDefaults: !hasOwnList };
  const sets = [plain, ...groups].flatMap((group) => toSources(group, task, root));

  // No exclusion takes these away. Where nothing is listed, the first set has the package's own.
  const extended = definitions.filesOf(member).map(({ file }) => relativePath(member.folder, file));
  const isCovered = !hasOwnList && extended.length === 0;
  return isCovered
    ? sets
    : [...sets, { cwd: member.folder, patterns: ["package.json", ...extended], withDefaults: false }];
}

export function outputsOf({ member, definition }: TurboTask, root: string): string[] {
  return toPatterns(definition.outputs, member, root);
}

/** xrun reads every input after the task's needs have run, so "jit" asks for nothing more. */
function toSources(group: InputGroup, task: TurboTask, root: string): KeySource[] {
  if (group.mode === "dependencyOutputs") {
    const sets = task.needs.map((need) => ({ cwd: need.member.folder, patterns: outputsOf(need, root) }));
    return sets.filter(({ patterns }) => patterns.length > 0).map((set) => ({ ...set, withDefaults: false }));
  }
  const withDefaults = group.withDefaults || group.globs.includes(DEFAULT_INPUTS);
  const globs = group.globs.filter((glob) => glob !== DEFAULT_INPUTS);
  const patterns = toPatterns(globs, task.member, root, withDefaults);
  return patterns.length > 0 || withDefaults ? [{ cwd: task.member.folder, patterns, withDefaults }] : [];
}

/** Where an exclusion stands makes no difference, so they go last. Alone, they have nothing to take from. */
function toPatterns(globs: string[], member: Member, root: string, hasOtherFiles = false): string[] {
  const toRoot = relativePath(member.folder, root) || ".";
  const resolve = (glob: string) => {
    const resolved = glob.startsWith(`${ROOT_MARK}/`) ? toRoot + glob.slice(ROOT_MARK.length) : glob;
    if (/\$TURBO_\w+\$/.test(resolved)) {
      throw new UserError(`xrun does not understand the glob "${glob}" of turbo.json.`);
    }
    return resolved;
  };
  const included = globs.filter((glob) => !glob.startsWith("!")).map(resolve);
  const excluded = globs.filter((glob) => glob.startsWith("!")).map((glob) => `!${resolve(glob.slice(1))}`);
  return included.length > 0 || hasOtherFiles ? [...included, ...excluded] : [];
}
