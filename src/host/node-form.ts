// The Node form of xrun, for `--runtime node`. The binary carries its files, and unpacks them for Node to read.
import fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import path from "node:path";
import { type BunApi, isCompiled } from "./bun.ts";
import { isWindows, ownFolder, runtime, startEnv } from "./mod.ts";

declare const Bun: BunApi;

/** Among the binary's own files. It holds one folder, named by a hash of what that holds. */
export const NODE_FORM_ASSET = "node-form";
const ENTRY = path.join("bin", "xrun.cjs");
const WRITABLE_BY_OTHERS = 0o022;

export interface NodeForm {
  entry: string;
  /** It lies in a folder that is removed when this process exits. */
  isTemporary: boolean;
}

let unpacked: NodeForm | undefined;

/** Undefined where this copy of xrun has none: only the binary and a built checkout do. */
export function findNodeForm(): NodeForm | undefined {
  if (runtime === "bun" && isCompiled()) return unpacked ??= unpack();
  const entry = path.join(ownFolder, "..", "dist", "node", ENTRY);
  return import.meta.filename?.endsWith(".ts") && fs.existsSync(entry) ? { entry, isTemporary: false } : undefined;
}

function unpack(): NodeForm | undefined {
  const asset = path.join(path.dirname(Bun.main), NODE_FORM_ASSET);
  if (!fs.existsSync(asset)) return undefined;
  const [hash] = fs.readdirSync(asset);
  const packed = path.join(asset, hash);
  try {
    const cache = privateFolder(path.join(userCache(), "xrun"));
    const folder = privateFolder(path.join(cache, `node-${hash}`));
    copyWhatDiffers(packed, folder);
    return { entry: path.join(folder, ENTRY), isTemporary: false };
  } catch {
    // No home, a read-only one, or a cache in which someone else could put code.
    const folder = fs.mkdtempSync(path.join(tmpdir(), "xrun-node-"));
    process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
    copyWhatDiffers(packed, folder);
    return { entry: path.join(folder, ENTRY), isTemporary: true };
  }
}

function userCache(): string {
  const given = isWindows ? startEnv.LOCALAPPDATA : startEnv.XDG_CACHE_HOME;
  if (given && path.isAbsolute(given)) return given;
  if (!path.isAbsolute(homedir())) throw new Error("There is no home folder.");
  return path.join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
}

function privateFolder(folder: string): string {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const { uid, mode } = fs.statSync(folder);
  if (!isWindows && (uid !== process.getuid!() || mode & WRITABLE_BY_OTHERS)) {
    throw new Error(`${folder} is not this user's alone.`);
  }
  return folder;
}

/** Compared at every start, which mends what a cleaner of caches or a full disk has left. */
function copyWhatDiffers(from: string, to: string): void {
  fs.mkdirSync(to, { recursive: true, mode: 0o700 });
  for (const name of fs.readdirSync(from)) {
    const source = path.join(from, name);
    const target = path.join(to, name);
    if (fs.statSync(source).isDirectory()) copyWhatDiffers(source, target);
    else writeUnlessSame(target, fs.readFileSync(source));
  }
}

/** Written aside and then moved, since another xrun may be reading or writing the same file. */
function writeUnlessSame(file: string, bytes: Buffer): void {
  if (fs.existsSync(file) && bytes.equals(fs.readFileSync(file))) return;
  const aside = `${file}.${crypto.randomUUID()}`;
  try {
    fs.writeFileSync(aside, bytes, { flag: "wx", mode: 0o700 });
    fs.renameSync(aside, file);
  } finally {
    fs.rmSync(aside, { force: true });
  }
}
