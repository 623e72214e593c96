// A registry as data, on its way from one process to the other.
import type { Registry } from "../../tasks/registry.ts";
import type { Entry } from "../../tasks/steps.ts";
import type { EntryDescription, NamespaceDescription } from "./protocol.ts";

/** `describe` leaves an entry out by giving nothing. */
export function describeNamespaces(
  registry: Registry,
  describe: (entry: Entry) => EntryDescription | undefined,
): NamespaceDescription[] {
  return registry.namespaces.map((name) => {
    const { priority, overrides, fill, entries } = registry.find(name)!;
    const described = [...entries.values()].flatMap((entry) => describe(entry) ?? []);
    return { name, priority, overrides, isFilledOnDemand: fill !== undefined, entries: described };
  });
}

/** Each namespace is made before any is ranked, since one may override another that comes later. */
export function addNamespaces(
  registry: Registry,
  namespaces: NamespaceDescription[],
  fill?: (namespace: string) => Promise<void>,
): void {
  for (const { name, priority, isFilledOnDemand, entries } of namespaces) {
    const namespace = registry.namespace(name, priority);
    if (isFilledOnDemand && fill) namespace.fill ??= () => fill(name);
    for (const entry of entries) namespace.entries.set(entry.name, entryFrom(entry));
  }
  for (const { name, priority, overrides } of namespaces) {
    const added = overrides.filter((other) => !registry.find(name)!.overrides.includes(other));
    if (added.length > 0) registry.load(name, {}, priority, added);
  }
}

function entryFrom({ task, error, ...fields }: EntryDescription): Entry {
  return {
    ...fields,
    task() {
      if (!task) throw error;
      return task;
    },
  };
}
