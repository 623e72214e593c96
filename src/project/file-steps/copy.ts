import { readlinkSync } from "node:fs";
import { copyFile, mkdir, rename, rm, symlink } from "node:fs/promises";
import path from "node:path";
import { entryAt, locationOf, withLinksResolved } from "../paths.ts";
import { checkCopies } from "./copy-checks.ts";
import { type Copy, planCopies } from "./copy-plan.ts";

let nextTemporary = 0;

export async function copyAll(sources: string[], destination: string, cwd: string): Promise<void> {
  const copies = planCopies(sources, destination, cwd);
  checkCopies(copies, path.resolve(cwd, destination));
  // A source may lie behind a link that the copy replaces.
  const pinned = copies.map((copy) => ({
    ...copy,
    from: copy.kind === "link" ? locationOf(copy.from) : withLinksResolved(copy.from),
  }));
  for (const copy of pinned) {
    await mkdir(copy.kind === "folder" ? copy.to : path.dirname(copy.to), { recursive: true });
    if (copy.kind === "folder") continue;
    if (entryAt(copy.to)) await replace(copy);
    else await create(copy);
  }
}

function create({ kind, from, to }: Copy): Promise<void> {
  return kind === "link" ? symlink(readlinkSync(from), to) : copyFile(from, to);
}

/** The old file is never written to, since it may be a link or a hard link, and it stays until the new one is whole. */
async function replace(copy: Copy): Promise<void> {
  const temporary = path.join(path.dirname(copy.to), `.xrun-copy-${process.pid}-${nextTemporary++}`);
  try {
    await create({ ...copy, to: temporary });
    // Windows renames nothing over a read-only file.
    if (process.platform === "win32") await rm(copy.to);
    await rename(temporary, copy.to);
  } finally {
    if (entryAt(temporary)) await rm(temporary);
  }
}
