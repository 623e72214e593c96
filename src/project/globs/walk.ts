import { type Filter, type Finds, walk as walkFolder } from "../files/walk.ts";
import { endsAt, enter, type Part } from "./parts.ts";
import type { Dirent } from "node:fs";

class GlobFilter implements Filter {
  constructor(readonly included: Part[], readonly excluded: Part[]) {}

  takes({ name }: Dirent, isFolder: boolean): boolean {
    return endsAt(this.included, name, isFolder) && !endsAt(this.excluded, name, isFolder);
  }

  inside({ name }: Dirent): Filter | undefined {
    const included = endsAt(this.excluded, name, true) ? [] : enter(this.included, name);
    return included.length > 0 ? new GlobFilter(included, enter(this.excluded, name)) : undefined;
  }

  addsTo(above: GlobFilter): boolean {
    return this.included.some((part) => !above.included.includes(part));
  }
}

export function walk(
  start: { absolute: string; prefix: string; included: Part[]; excluded: Part[] },
  { cwd, finds }: { cwd: string; finds: Finds },
  found: Set<string>,
): void {
  const list: string[] = [];
  walkFolder(
    { folder: start.absolute, prefix: start.prefix, filter: new GlobFilter(start.included, start.excluded) },
    cwd,
    finds,
    list,
  );
  for (const file of list) found.add(file);
}
