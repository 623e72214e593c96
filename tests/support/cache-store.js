// A folder of outputs with a cache beside it, for the tests of src/cache that need no run.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { gzipSync } from "node:zlib";
import tar from "tar-stream";
import { Cache } from "../../src/cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../src/cache/modes.ts";
import { Outputs } from "../../src/cache/outputs.ts";
import { Epoch, Files } from "../../src/project/files/files.ts";
import { restoreFrom } from "./cache-use.js";
import { WINDOWS } from "./runtimes.js";

export const sha256 = (data) => createHash("sha256").update(data).digest("hex");
export const KEY = sha256("key");

export class Checkout {
  warnings = [];
  progress = [];
  patterns = ["dist/**"];
  modes = DEFAULT_MODES;
  env = {};

  constructor(folder) {
    this.root = path.join(folder, "package");
    this.folder = path.join(folder, "cache");
    fs.mkdirSync(this.root, { recursive: true });
  }

  path(name) {
    return path.join(this.root, name);
  }

  /** A value is a file's contents, `{ link }`, or null for a folder. */
  write(files) {
    for (const [name, value] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      if (value === null) fs.mkdirSync(this.path(name), { recursive: true });
      else if (typeof value.link === "string") fs.symlinkSync(value.link, this.path(name));
      else fs.writeFileSync(this.path(name), value);
    }
  }

  remove(...names) {
    for (const name of names) fs.rmSync(this.path(name), { recursive: true });
  }

  /** All that is under a folder: kinds, modes, contents and targets. */
  tree(folder = ".") {
    return Object.fromEntries(
      fs.readdirSync(this.path(folder)).sort().map((name) => {
        const file = path.join(folder, name);
        const stats = fs.lstatSync(this.path(file));
        if (stats.isSymbolicLink()) return [name, { link: fs.readlinkSync(this.path(file)) }];
        const contents = stats.isDirectory() ? this.tree(file) : sha256(fs.readFileSync(this.path(file)));
        return [name, { mode: stats.mode & 0o7777, contents }];
      }),
    );
  }

  entryFile(key = KEY) {
    return path.join(this.folder, "entries", `${key}.entry`);
  }

  /** With nothing known of them from before. */
  outputs(signal) {
    const target = { label: "build", root: this.root, globs: [{ cwd: this.root, outputs: this.patterns }], signal };
    return new Outputs(target, new Files(this.root, this.folder, new Epoch(() => undefined)));
  }

  /** One run's use of the cache. */
  async run(use) {
    const cache = new Cache({
      folder: this.folder,
      modes: parseCacheModes(this.modes),
      env: this.env,
      onWarning: (message) => this.warnings.push(message),
      onProgress: (progress) => this.progress.push(progress),
    });
    try {
      return await use(cache);
    } finally {
      await cache.close();
    }
  }

  saveWith(cache, { key = KEY, log = [], startedAt = 0 } = {}) {
    const recorder = cache.recordLog();
    for (const [stream, text] of log) recorder.write(stream, Buffer.from(text));
    const outputs = this.outputs();
    outputs.look(startedAt);
    return cache.save(key, { outputs, log: recorder, duration: 1234 });
  }

  /** A hit has its `log`, with neighbouring pieces of one stream joined. */
  async restoreWith(cache, { key = KEY, signal } = {}) {
    const result = await restoreFrom(cache, key, () => this.outputs(signal));
    if (!result.hit) return result;
    const log = [];
    await result.replay((stream, bytes) => {
      if (log.at(-1)?.[0] !== stream) log.push([stream, ""]);
      log.at(-1)[1] += Buffer.from(bytes).toString("latin1");
    });
    return { ...result, log, changed: result.changed.map((name) => this.path(name)) };
  }

  save(options) {
    return this.run((cache) => this.saveWith(cache, options));
  }

  restore(options) {
    return this.run((cache) => this.restoreWith(cache, options));
  }
}

/** The test is given two checkouts. `posix` says that it needs links or modes. */
export function storeTest(name, test, { posix = false, ignore = false } = {}) {
  Deno.test({ name, ignore: ignore || (posix && WINDOWS), sanitizeOps: false, sanitizeResources: false }, async () => {
    const scratch = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-test-")));
    try {
      await test(new Checkout(path.join(scratch, "one")), new Checkout(path.join(scratch, "two")));
    } finally {
      fs.rmSync(scratch, { recursive: true, force: true });
    }
  });
}

/** An entry of version 1 with sound hashes, of items that xrun itself would not save. A file's item has its `text`. */
export async function forgeEntry(items, { key = KEY, padding = 0 } = {}) {
  const members = tar.pack();
  for (const { path, text } of items.filter((item) => "text" in item)) members.entry({ name: path }, text);
  members.finalize();
  const archive = gzipSync(Buffer.concat([...await Array.fromAsync(members), Buffer.alloc(padding)]));
  const listed = items.map(({ text, ...item }) =>
    text === undefined
      ? { kind: "link", written: true, ...item }
      : { kind: "file", mode: 0o644, size: text.length, hash: sha256(text), written: true, ...item }
  );
  const fields = { key, duration: 1, archiveBytes: archive.length, logBytes: 0, logHash: sha256(""), items: listed };
  const manifest = Buffer.from(JSON.stringify(fields));
  return Buffer.concat([
    Buffer.from(`${`xrun-cache 1 ${manifest.length} ${sha256(manifest)}`.padEnd(127)}\n`),
    archive,
    manifest,
  ]);
}
