// What an entry says that it holds. It may come from anyone, so every field is checked.
import { isRecord } from "../tasks/errors.ts";
import { MAX_UNPACKED_BYTES, showSize } from "./limits.ts";
import { Damaged } from "./unusable.ts";

export interface FileItem {
  kind: "file";
  /** From the task's folder, with `/`. */
  path: string;
  mode: number;
  size: number;
  hash: string;
  /** False for what was there before the task ran, and is not known to be its work. */
  written: boolean;
}

export interface FolderItem {
  kind: "folder";
  path: string;
  mode: number;
  /** Version 1 does not say. */
  written?: boolean;
}

export interface LinkItem {
  kind: "link";
  path: string;
  target: string;
  /** The target is relative here, and absolute on disk. */
  absolute?: true;
  written: boolean;
}

export type Item = FileItem | FolderItem | LinkItem;

export interface Manifest {
  key: string;
  duration: number;
  archiveBytes: number;
  logBytes: number;
  logHash: string;
  /** The files among them are in the archive, in this order. */
  items: Item[];
}

export function parseManifest(text: string): Manifest {
  const manifest = parseJson(text);
  if (!isManifest(manifest)) throw new Damaged();
  if (unpackedBytes(manifest.items) > MAX_UNPACKED_BYTES) {
    throw new Damaged(`its entry unpacks to more than ${showSize(MAX_UNPACKED_BYTES)}`);
  }
  return manifest;
}

export function filesOf(items: Item[]): FileItem[] {
  return items.filter((item) => item.kind === "file");
}

export function unpackedBytes(items: Item[]): number {
  return filesOf(items).reduce((sum, file) => sum + file.size, 0);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function isManifest(value: unknown): value is Manifest {
  if (!isRecord(value) || !Array.isArray(value.items) || !value.items.every(isItem)) return false;
  const hasCounts = [value.duration, value.archiveBytes, value.logBytes].every(isCount);
  return hasCounts && isText(value.key) && isText(value.logHash);
}

function isItem(value: unknown): value is Item {
  if (!isRecord(value) || !isText(value.path)) return false;
  if (value.kind === "folder") return isMode(value.mode);
  if (typeof value.written !== "boolean") return false;
  if (value.kind === "link") return isText(value.target);
  return value.kind === "file" && isMode(value.mode) && isCount(value.size) && isText(value.hash);
}

function isText(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

function isCount(value: unknown): value is number {
  return typeof value === "number" && Number.isSafeInteger(value) && value >= 0;
}

/** The set-user-id and set-group-id bits are never restored. */
function isMode(value: unknown): boolean {
  return isCount(value) && value <= 0o777;
}
