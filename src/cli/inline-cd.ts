// `cd FOLDER` in a script that runs in place.
import { realpathSync } from "node:fs";
import path from "node:path";
import { isWindows } from "../host/mod.ts";
import type { PlainCommand } from "../process/words.ts";
import { statOf } from "../project/paths.ts";
import type { Place } from "../tasks/steps.ts";

/** Whether all that follows a `cd` runs only once the `cd` has run, so that its folder is known beforehand. */
export function isStaticCd(parts: PlainCommand[], index: number): boolean {
  const { after = ";" } = parts[index];
  return after === ";" || (after === "&&" && parts.slice(index).every((part) => part.after === "&&"));
}

/** The folder that `cd` leads to, unless the shell would fail, search for it, or remember a link on the way. */
export function folderAfterCd(given: string, { cwd, env }: Pick<Place, "cwd" | "env">): string | undefined {
  // cmd.exe would not change the drive.
  if (env.CDPATH || (isWindows && path.parse(given).root !== "")) return undefined;
  // Not resolved, so that each folder on the way has to be there and open.
  const asWritten = [...path.isAbsolute(given) ? [] : [cwd], given, "."].join(path.sep);
  if (!statOf(asWritten)?.isDirectory()) return undefined;
  if (given.includes("..") && isLinkTo(cwd, env.PWD)) return undefined;
  const folder = path.resolve(cwd, given);
  return realpathSync(folder) === folder ? folder : undefined;
}

function isLinkTo(folder: string, other: string | undefined): boolean {
  return other !== undefined && other !== folder && statOf(other) !== undefined && realpathSync(other) === folder;
}
