// From a name or a pattern to the tasks that it means.
import { UserError } from "./errors.ts";
import { isExclusion, isPattern, nameMatcher, overlapFilter } from "./patterns.ts";
import { DEFAULT_NAMESPACE, type Entry, isHidden, type Registry, shortName } from "./registry.ts";
import { type Call, fullName, type Step } from "./steps.ts";
import { suggest } from "./suggest.ts";

/** Every task that the name could mean, the best first. */
export async function findEntries(registry: Registry, name: string, from?: string): Promise<Entry[]> {
  const places = from || name.includes("/") ? qualifiedPlaces(name, from) : [];
  for (const { namespace } of places) await registry.find(namespace)?.fill?.();
  // A namespace that is filled on demand never answers to a bare name, or the answer would depend on what ran before.
  for (const namespace of registry.namespaces) if (!registry.find(namespace)!.fill) places.push({ namespace, name });

  const found: Entry[] = [];
  for (const place of places) {
    const entry = registry.find(place.namespace)?.entries.get(place.name);
    if (entry) found.push(entry);
  }
  if (found.length > 0) return found;
  return places.flatMap((place) =>
    [...registry.find(place.namespace)?.entries.values() ?? []].filter(({ aliases }) => aliases.includes(place.name))
  );
}

/** Each way to read the name as a namespace and a task in it, from the namespace `from` outwards. */
function qualifiedPlaces(name: string, from: string | undefined): { namespace: string; name: string }[] {
  const places = [];
  const qualify = (path: string) => {
    for (let at = path.indexOf("/", 1); at > 0; at = path.indexOf("/", at + 1)) {
      places.push({ namespace: path.slice(0, at), name: path.slice(at + 1) });
    }
  };
  if (name.startsWith("/")) {
    places.push({ namespace: DEFAULT_NAMESPACE, name: name.slice(1) });
    qualify(name.slice(1));
  } else {
    for (let outer = from; outer; outer = outer.slice(0, Math.max(0, outer.lastIndexOf("/")))) {
      qualify(`${outer}/${name}`);
    }
    qualify(name);
  }
  return places;
}

export function notFound(registry: Registry, { name, hint: advice }: Pick<Call, "name" | "hint">): UserError {
  const visible = registry.entries.filter((entry) => !isHidden(entry));
  const names = visible.flatMap((entry) => [shortName(entry), entry.name, fullName(entry), ...entry.aliases]);
  const inside = visible.filter((entry) => entry.namespace === name).map(fullName);
  const hint = inside.length > 0 ? ` It is a namespace, with ${inside.join(", ")}.` : suggest(name, names);
  return new UserError(`Task "${name}" not found.${hint}${advice ? ` ${advice}` : ""}`, "TASK_NOT_FOUND");
}

/** Replaces each pattern among a group's members by its matches. A member like `!lint:fix` takes matches away. */
export async function expandPatterns(registry: Registry, steps: Step[]): Promise<Step[]> {
  const patterns: Call[] = [];
  for (const step of steps) {
    if (step.kind !== "call" || !isPattern(step.name)) continue;
    if ((await findEntries(registry, step.name, step.from)).length === 0) patterns.push(step);
  }
  if (patterns.length === 0) return steps;

  const exclusions = patterns.filter(({ name }) => isExclusion(name));
  if (exclusions.length === steps.length) {
    throw new UserError(`"${exclusions[0].name}" only takes tasks away. Name those to take it from, as in '**'.`);
  }
  const excluded = await Promise.all(exclusions.map(({ name }) => nameMatcher(name.slice(1))));
  const isNew = overlapFilter();
  const expanded: Step[] = [];
  for (const step of steps) {
    if (step.kind !== "call") expanded.push(step);
    else if (!exclusions.includes(step)) {
      const names = patterns.includes(step) ? await matchingNames(registry, step) : [step.name];
      const kept = names.filter((name) =>
        !excluded.some((matches) => matches(name)) && isNew(JSON.stringify([name, step.args]), step.name)
      );
      expanded.push(...kept.map((name) => ({ ...step, name })));
    }
  }
  return expanded;
}

async function matchingNames(registry: Registry, { name: pattern, from, optional }: Call): Promise<string[]> {
  const matches = await nameMatcher(pattern);
  const folder = /^(.+)\//.exec(pattern)?.[1];
  if (folder) await registry.find(folder)?.fill?.();
  const visible = registry.entries.filter((entry) => !isHidden(entry));
  const own = visible.filter((entry) => entry.namespace === from && matches(entry.name));
  const names = own.length > 0
    ? own.map((entry) => entry.name)
    : visible.flatMap((entry) => (folder ? [entry.name, fullName(entry)] : [entry.name]).find(matches) ?? []);
  if (names.length === 0 && !optional) throw new UserError(`No task matches "${pattern}".`, "TASK_NOT_FOUND");
  return [...new Set(names)];
}
