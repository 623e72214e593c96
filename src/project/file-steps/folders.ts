import { mkdir } from "node:fs/promises";
import path from "node:path";
import { entryAt, statOf } from "../paths.ts";

export async function makeFolders(paths: string[], cwd: string): Promise<void> {
  const folders = paths.map((folder) => path.resolve(cwd, folder));
  folders.forEach(checkRoomForFolder);
  for (const folder of folders) await mkdir(folder, { recursive: true });
}

/** Throws where a file, or a link that leads to no folder, stands at the path or on the way to it. */
export function checkRoomForFolder(folder: string): void {
  let nearest = folder;
  while (!entryAt(nearest) && nearest !== path.dirname(nearest)) nearest = path.dirname(nearest);
  if (!statOf(nearest)?.isDirectory()) throw new Error(`${nearest} is not a folder.`);
}
