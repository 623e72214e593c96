// Whether what an entry holds stays inside a task's outputs.
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import type { Item, LinkItem } from "./manifest.ts";
import { foldersAbove, type Outputs } from "./outputs.ts";
import { Damaged } from "./unusable.ts";

/** Windows reads these as a separator, a drive or a stream, drops a final dot or space, and has short aliases. */
const AMBIGUOUS_ON_WINDOWS = /[\\:]|[. ](\/|$)|~\d/;
const NO_NAME = /(^|\/)\.{0,2}(\/|$)/;

/** Refuses an entry that would write any of `wanted` outside the outputs, or through one of its own links. */
export function checkPaths(wanted: Item[], all: Item[], outputs: Outputs): void {
  const kinds = new Map(all.map((item) => [item.path, item.kind]));
  if (kinds.size < all.length) throw new Damaged();
  for (const item of wanted) {
    if (!isPlain(item.path) || !outputs.covers(item.path, item.kind === "link" ? undefined : item.kind === "folder")) {
      throw new Damaged(`its entry holds ${JSON.stringify(item.path)}, which is outside the outputs`);
    }
  }
  for (const folder of foldersAbove(wanted.map((item) => item.path))) {
    if ((kinds.get(folder) ?? "folder") !== "folder") throw new Damaged();
  }
}

export function findLinkLeadingOut(items: Item[], outputs: Outputs): LinkItem | undefined {
  return items.filter((item) => item.kind === "link").find((link) => leadsOut(link, outputs));
}

export function leadsOut(link: Pick<LinkItem, "path" | "target">, outputs: Outputs): boolean {
  const steps = link.target.replace(/\/+$/, "").split("/").filter((name) => name !== ".");
  if (steps.length > 0 && !isPlain(steps.join("/"))) return true;
  return !outputs.covers(path.posix.join(path.posix.dirname(link.path), ...steps));
}

/** Relative, with `..` only at its start. After a name, which may be a link, `..` could lead anywhere. */
function isPlain(file: string): boolean {
  const below = file.replace(/^(\.\.(\/|$))+/, "");
  if (below === "") return file !== "" && !file.endsWith("/");
  return !NO_NAME.test(below) && !(isWindows && AMBIGUOUS_ON_WINDOWS.test(below));
}
