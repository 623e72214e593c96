// `taskDir`: a folder of modules whose exports are tasks.
import path from "node:path";
import { isRecord, UserError } from "../tasks/errors.ts";
import { groupKindOf } from "../tasks/forms.ts";
import { isRunnable, isTaskObject, toTask } from "../tasks/normalize.ts";
import { entryFields, type Registry } from "../tasks/registry.ts";
import { MODULE_EXTENSION } from "./discover.ts";
import { list, showPath, statOf } from "./paths.ts";

type Open = (file: string, use: (exported: unknown) => void) => Promise<void>;

/** Each file is a namespace that is filled when it is first named. */
export function addTaskFolder(folder: string, prefix: string, registry: Registry, open: Open): void {
  if (!statOf(folder)?.isDirectory()) throw new UserError(`The taskDir ${showPath(folder)} is not a folder.`);
  const names = list(folder).filter((name) => !/^[._]|^node_modules$/.test(name)).sort();
  for (const name of names) {
    const file = path.join(folder, name);
    if (statOf(file)?.isDirectory()) addTaskFolder(file, `${prefix}${name}/`, registry, open);
    if (!MODULE_EXTENSION.test(name) || registry.sources.has(file) && /^(xrun|xclap)/.test(name)) continue;
    const stem = name.replace(MODULE_EXTENSION, "");
    const twins = names.filter((other) => MODULE_EXTENSION.test(other) && other.replace(MODULE_EXTENSION, "") === stem);
    const addNamespace = (namespace: string, fill: () => Promise<void>) => {
      let filled: Promise<void> | undefined;
      registry.namespace(namespace).fill = () => filled ??= fill();
    };
    // A file such as npm.js must not take over the scripts' namespace.
    const isTaken = registry.find(prefix + stem) && !registry.find(prefix + stem)!.fill;
    const namespace = prefix + (twins.length > 1 || isTaken ? name : stem);
    addNamespace(namespace, () => open(file, (exported) => addExports(namespace, exported, registry)));
    if (twins.length > 1 && !isTaken) {
      const advice = `Name one with its extension, as in ${prefix}${twins[0]}/task.`;
      addNamespace(
        prefix + stem,
        () => Promise.reject(new UserError(`"${stem}" could be ${twins.join(" or ")}. ${advice}`)),
      );
    }
  }
}

function addExports(namespace: string, exported: unknown, registry: Registry): void {
  const { default: main, ...named } = Object(exported);
  const members = isTask(main) || !isRecord(main) ? { default: main } : main;
  for (const [name, definition] of Object.entries({ ...members, ...named })) {
    if (!isTask(definition)) continue;
    const read = () => ({ ...toTask(name, definition, namespace), looseValues: true });
    registry.add(namespace, name, read, entryFields(definition));
  }
}

/** A module may export constants too, so plain text and plain lists are none. */
function isTask(value: unknown): boolean {
  if (Array.isArray(value)) return typeof value[0] === "symbol" && groupKindOf(value[0]) !== undefined;
  if (isTaskObject(value)) return (value.task ?? value.needs ?? value.dep) !== undefined;
  return typeof value !== "string" && isRunnable(value);
}
