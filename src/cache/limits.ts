// The sizes that docs/cache-format.md states.
import { UserError } from "../tasks/errors.ts";

const UNITS = ["B", "KB", "MB", "GB", "TB"];
const MB = 1024 ** 2;
const GB = 1024 ** 3;

export const MAX_ENTRY_BYTES = 2 * GB;
export const MAX_UNPACKED_BYTES = 8 * GB;
export const MAX_MANIFEST_BYTES = 64 * MB;
const DEFAULT_FOLDER_BYTES = 5 * GB;

export function readFolderLimit(text: string | undefined): number {
  if (!text) return DEFAULT_FOLDER_BYTES;
  const [, amount, unit = "B"] = /^(\d+(?:\.\d+)?) ?([KMGT]?B)?$/i.exec(text.trim()) ?? [];
  if (amount === undefined) {
    throw new UserError(`XRUN_CACHE_MAX_SIZE must be a size such as 500MB or 10GB, not ${JSON.stringify(text)}.`);
  }
  return Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase());
}

export function showSize(bytes: number): string {
  const power = Math.max(0, UNITS.findLastIndex((_, index) => bytes >= 1024 ** index));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}
