// From a name to the tasks that it means.
import { UserError } from "./errors.ts";
import { DEFAULT_NAMESPACE, isHidden, shortName } from "./registry.ts";
import { type Call, type Entry, fullName, type ProjectTasks, type TaskNamespace } from "./steps.ts";
import { suggest } from "./suggest.ts";

/** Every task that the name could mean, the best first. */
export async function findEntries(project: ProjectTasks, name: string, from?: string): Promise<Entry[]> {
  const qualified = from || name.includes("/") ? qualifiedPlaces(name, from) : [];
  for (const { namespace } of qualified) await project.find(namespace)?.fill?.();
  const byName: Entry[] = [];
  forEachPlace(project, qualified, name, ({ entries }, wanted) => {
    if (entries.has(wanted)) byName.push(entries.get(wanted)!);
  });
  if (byName.length > 0) return byName;
  const byAlias: Entry[] = [];
  forEachPlace(project, qualified, name, ({ entries }, wanted) => {
    for (const entry of entries.values()) if (entry.aliases.includes(wanted)) byAlias.push(entry);
  });
  return byAlias;
}

interface Place {
  namespace: string;
  name: string;
}

function forEachPlace(
  project: ProjectTasks,
  qualified: Place[],
  bareName: string,
  look: (namespace: TaskNamespace, name: string) => void,
): void {
  for (const place of qualified) {
    const namespace = project.find(place.namespace);
    if (namespace) look(namespace, place.name);
  }
  for (const name of project.namespaces) {
    const namespace = project.find(name)!;
    // One that is filled on demand never answers to a bare name, or the answer would depend on what ran before.
    if (!namespace.fill) look(namespace, bareName);
  }
}

/** Each way to read the name as a namespace and a task in it, from the namespace `from` outwards. */
function qualifiedPlaces(name: string, from: string | undefined): Place[] {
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

export function notFound(project: ProjectTasks, { name, hint: advice }: Pick<Call, "name" | "hint">): UserError {
  const visible = project.entries.filter((entry) => !isHidden(entry));
  const names = visible.flatMap((entry) => [shortName(entry), entry.name, fullName(entry), ...entry.aliases]);
  const inside = visible.filter((entry) => entry.namespace === name).map(fullName);
  const hint = inside.length > 0 ? ` It is a namespace, with ${inside.join(", ")}.` : suggest(name, names);
  return new UserError(`Task "${name}" not found.${hint}${advice ? ` ${advice}` : ""}`, "TASK_NOT_FOUND");
}
