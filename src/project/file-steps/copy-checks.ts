// A copy may replace a file or a link of the same name in its destination. Whatever else it would do harm to, it refuses.
import { readlinkSync } from "node:fs";
import path from "node:path";
import { UserError } from "../../tasks/errors.ts";
import { ignoresCase } from "../globs/letter-case.ts";
import { entryAt, isInside, locationOf, withLinksResolved } from "../paths.ts";
import { type Copy, kindOf } from "./copy-plan.ts";
import { checkRoomForFolder } from "./folders.ts";

/** Makes two spellings of one path equal. */
type Fold = (file: string) => string;

export function checkCopies(copies: Copy[], target: string): void {
  const anyCase = ignoresCase(path.dirname(target));
  const fold: Fold = (file) => anyCase ? file.toLowerCase() : file;
  const all = [...foldersOnTheWay(copies, target), ...copies];
  const becomesFile = copies.some(({ kind, to }) => to === target && kind === "file");
  checkRoomForFolder(becomesFile ? path.dirname(target) : target);
  checkClashes(all, fold);
  for (const copy of all) {
    if (copy.to !== target || becomesFile) checkWhatIsThere(copy);
  }
  checkSourcesSurvive(copies, fold);
}

/** The folders between the destination and a glob's matches. */
function foldersOnTheWay(copies: Copy[], target: string): Copy[] {
  const folders = new Map<string, Copy>();
  for (const copy of copies.filter(({ inFolder }) => !inFolder)) {
    let from = path.dirname(copy.from);
    let to = path.dirname(copy.to);
    while (to !== target && isInside(target, to) && !folders.has(to)) {
      folders.set(to, { kind: "folder", from, to });
      from = path.dirname(from);
      to = path.dirname(to);
    }
  }
  return [...folders.values()];
}

/** Folders of one name merge, and then the later one's files win. */
function checkClashes(copies: Copy[], fold: Fold): void {
  const planned = new Map<string, Copy>();
  for (const copy of copies) {
    const earlier = planned.get(fold(copy.to));
    planned.set(fold(copy.to), copy);
    if (!earlier || (earlier.kind === copy.kind && earlier.from === copy.from)) continue;
    const merges = earlier.kind === copy.kind && (copy.kind === "folder" || copy.inFolder);
    if (!merges) throw new UserError(`copy refuses to copy both ${earlier.from} and ${copy.from} to ${copy.to}.`);
  }
}

function checkWhatIsThere({ kind, from, to }: Copy): void {
  const stats = entryAt(to);
  if (!stats) return;
  const present = kindOf(stats);
  if (kind === "folder" && present === "link") throw new UserError(`copy refuses to write through the link ${to}.`);
  if (present === undefined || (kind === "folder") !== (present === "folder")) {
    throw new UserError(`copy refuses to replace the ${present ?? "special file"} ${to} with the ${kind} ${from}.`);
  }
}

function checkSourcesSurvive(copies: Copy[], fold: Fold): void {
  const replaced = new Map<string, Copy>();
  for (const copy of copies) {
    if (copy.kind !== "folder" && entryAt(copy.to)) replaced.set(fold(locationOf(copy.to)), copy);
  }
  if (replaced.size === 0) return;

  for (const { kind, from } of copies) {
    for (const [index, entry] of entriesOnTheWay(from).entries()) {
      const culprit = replaced.get(fold(entry));
      // A link is copied without being followed, so a new file at its other end takes nothing away.
      const isHarmless = kind === "link" && index > 0 && culprit?.kind === "file";
      if (!culprit || isHarmless) continue;
      if (culprit.from === from) throw new UserError(`copy refuses to copy ${from} into itself, at ${culprit.to}.`);
      throw new UserError(`copy refuses to replace ${culprit.to}, which its source ${from} is or leads to.`);
    }
  }
}

/** Where the entry really is, and if it is a link, each entry that it leads to in turn. */
function entriesOnTheWay(file: string): string[] {
  const entries: string[] = [];
  let entry = locationOf(file);
  while (!entries.includes(entry)) {
    entries.push(entry);
    if (!entryAt(entry)?.isSymbolicLink()) break;
    entry = linkTarget(entry);
  }
  return entries;
}

/** Name by name, as the system does: after a link, `..` leads up from its other end. */
function linkTarget(link: string): string {
  const text = readlinkSync(link);
  const { root } = path.parse(text);
  let reached = root || path.dirname(link);
  for (const name of text.slice(root.length).split(path.sep)) reached = path.join(withLinksResolved(reached), name);
  return reached;
}
