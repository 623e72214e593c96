import { watch } from "chokidar";
import { messageOf } from "../../tasks/errors.ts";

export interface Change {
  file: string;
  kind: "add" | "change" | "unlink";
}

export interface Watched {
  folders: string[];
  /** Whether to look at a file, or into a folder. */
  wants(file: string, isFolder: boolean): boolean;
}

/** What editors write beside a file while they save it. */
const SCRATCH_FILE = /(^|[\\/])(\.#[^\\/]*|#[^\\/]*#|4913|\.DS_Store)$|(~|\.sw[a-px]|___jb_\w+___)$/;

/** Resolves, once every change will be seen, with a function that ends the watch. */
export async function watchFiles(
  { folders, wants }: Watched,
  onChange: (change: Change) => void,
  onProblem: (message: string) => void,
): Promise<() => Promise<void>> {
  const watcher = watch(folders, {
    ignoreInitial: true,
    ignorePermissionErrors: true,
    ignored: (file, stats) => stats !== undefined && (SCRATCH_FILE.test(file) || !wants(file, stats.isDirectory())),
  });
  for (const kind of ["add", "change", "unlink"] as const) watcher.on(kind, (file) => onChange({ file, kind }));
  watcher.once("error", (error) => onProblem(`Some changes will be missed: ${messageOf(error)}`)).on("error", () => {});
  await new Promise<void>((resolve) => watcher.once("ready", resolve));
  return () => watcher.close();
}
