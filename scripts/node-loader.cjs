// The npm package's cli.cjs. It compiles each chunk of cli.pack when it is first imported, so that a start pays only for
// what it uses. The pack is one open file, since a task may remove or replace the package that is running it.
"use strict";
const fs = require("node:fs");
const path = require("node:path");
const vm = require("node:vm");

const isNode = !process.versions.bun && !process.versions.deno;
const isWindows = process.platform === "win32";
/** The pack begins with the size of its index, which says where each chunk lies in the rest. */
const SIZE_DIGITS = 8;
/** Milliseconds after the first process has started. A run that lasts so long has time to spare. */
const READ_ALL_AFTER = 50;

const packFile = path.join(__dirname, "cli.pack");
const packFd = fs.openSync(packFile);
const packStats = fs.fstatSync(packFd);
let wholePack;

/** Holds one chunk's text or code at a time. Only the pages that are written cost anything. */
const scratch = Buffer.allocUnsafeSlow(1024 * 1024);

/** The bytes are good until the next read. */
function read(fd, start, size, into = size <= scratch.length ? scratch : Buffer.allocUnsafeSlow(size)) {
  return into.subarray(0, fs.readSync(fd, into, 0, size, start));
}

function readPack(start, end, into) {
  const bytes = read(packFd, start, end - start, into);
  if (bytes.length < end - start || fs.fstatSync(packFd).mtimeMs !== packStats.mtimeMs) {
    throw new Error(`${packFile} was overwritten while xrun was starting.`);
  }
  return bytes;
}

function readText(start, end) {
  return (wholePack?.subarray(start, end) ?? readPack(start, end)).toString("latin1");
}

/** An open file can be overwritten, and on Windows and NFS it keeps its folder from being removed. */
function readAllAndClose() {
  if (wholePack) return;
  try {
    wholePack = readPack(0, packStats.size, Buffer.allocUnsafeSlow(packStats.size));
    fs.closeSync(packFd);
  } catch {
    // A chunk that is still needed will say why.
  }
}

if (isWindows || !isNode) readAllAndClose();
// The user's code could do either at any moment, so src/host/modules-node.ts says when that is about to be loaded.
else process.once(Symbol.for("xrun.loadsUserCode"), readAllAndClose);
const chunksStart = SIZE_DIGITS + Number(readText(0, SIZE_DIGITS));
const index = JSON.parse(readText(SIZE_DIGITS, chunksStart));
const modules = new Map();

function requireChunk(name) {
  if (!Object.hasOwn(index.chunks, name)) return require(name);
  if (!modules.has(name)) {
    const chunk = { exports: {} };
    modules.set(name, chunk);
    try {
      compile(name).runInThisContext()(chunk.exports, requireChunk, chunk);
    } catch (error) {
      // Or the next import would get a chunk with no exports, and hide the cause.
      modules.delete(name);
      throw error;
    }
  }
  return modules.get(name).exports;
}

// The build writes these in the place of `import.meta.filename` and `import()`.
requireChunk.filename = __filename;
requireChunk.import = async (name) => path.isAbsolute(name) ? await import(name) : requireChunk(name);

function compile(name) {
  const [start, end] = index.chunks[name];
  const source = readText(chunksStart + start, chunksStart + end);
  const cachedData = isNode ? readCache(name) : undefined;
  const script = new vm.Script(source, { filename: path.join(__dirname, name), cachedData });
  if (isNode && (!cachedData || script.cachedDataRejected)) saveAtExit(name, script);
  return script;
}

// V8's compiled code is kept inside the package, so that it is trusted no further than the package's own files are.
const cacheRoot = path.join(__dirname, ".code-cache");
/** V8 checks its own version and flags, but of the source only the length. The time tells of a pack that was patched. */
const cacheFolder = path.join(cacheRoot, [process.version, process.arch, index.hash, packStats.mtimeMs].join("-"));
const WRITABLE_BY_OTHERS = 0o022;
const unsaved = new Map();
let hasStartedProcess = false;

function readCache(name) {
  let fd;
  try {
    fd = fs.openSync(path.join(cacheFolder, name));
    const { uid, mode, size } = fs.fstatSync(fd);
    const isTrusted = isWindows || (uid === packStats.uid && (mode & WRITABLE_BY_OTHERS) === 0);
    return isTrusted ? read(fd, 0, size) : undefined;
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** The code holds only the functions that have been called, so a run such as `--version` is not worth keeping. */
function saveAtExit(name, script) {
  if (!isWindows && process.geteuid() !== packStats.uid) return;
  unsaved.set(name, script);
  if (unsaved.size > 1) return;
  process.on("exit", () => {
    if (!hasStartedProcess) return;
    try {
      for (const [name, script] of unsaved) save(name, script);
    } catch {
      // The package is read-only or gone, or the disk is full.
    }
  });
}

function save(name, script) {
  // Not with their parents, which would bring back a package that a task has removed.
  for (const folder of [cacheRoot, cacheFolder]) if (!fs.existsSync(folder)) fs.mkdirSync(folder, 0o755);
  // Written aside and then moved, since another xrun may be reading or writing the same file.
  const aside = path.join(cacheFolder, `${name}.${process.pid}`);
  try {
    // Flushed, since V8 would not notice what a power cut has left of the file.
    fs.writeFileSync(aside, script.createCachedData(), { flag: "wx", mode: 0o644, flush: true });
    fs.renameSync(aside, path.join(cacheFolder, name));
  } finally {
    fs.rmSync(aside, { force: true });
  }
}

function noteProcess() {
  if (!hasStartedProcess) setTimeout(readAllAndClose, READ_ALL_AFTER).unref();
  hasStartedProcess = true;
}

if (isNode) require("node:diagnostics_channel").subscribe("child_process", noteProcess);
requireChunk(index.entry);
