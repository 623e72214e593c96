// What a descriptor of the shell can stand for. Each has `read`, `write` and `close`.
import { Buffer } from "node:buffer";
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import { devNull } from "node:os";
import { promisify } from "node:util";
import { gateAt, receive, send } from "../gates.js";

const CHUNK = 65536;

export class BrokenPipe extends Error {}

/** One that a child can inherit. */
export class Descriptor {
  constructor(fd) {
    this.fd = fd;
  }

  /** Empty at the end. */
  async read(limit = CHUNK) {
    const buffer = Buffer.alloc(limit);
    const { bytesRead } = await promisify(fs.read)(this.fd, buffer, 0, limit, null).catch(() => ({ bytesRead: 0 }));
    return buffer.subarray(0, bytesRead);
  }

  write(data) {
    const bytes = Buffer.from(data);
    try {
      for (let at = 0; at < bytes.length;) at += fs.writeSync(this.fd, bytes, at);
    } catch (error) {
      throw new BrokenPipe(error.message);
    }
  }

  close() {
    fs.closeSync(this.fd);
  }
}

/** Between two commands of this process. */
export class Pipe {
  #held;
  #isClosed;
  #changes = new EventEmitter();

  /** With `content`, it holds that and takes no more. */
  constructor(content) {
    this.#held = Buffer.from(content ?? "");
    this.#isClosed = content !== undefined;
  }

  async read(limit = CHUNK) {
    while (this.#held.length === 0 && !this.#isClosed) await once(this.#changes, "change");
    const chunk = this.#held.subarray(0, limit);
    this.#held = this.#held.subarray(limit);
    this.#changes.emit("change");
    return chunk;
  }

  async write(data) {
    while (this.#held.length > CHUNK && !this.#isClosed) await once(this.#changes, "change");
    if (this.#isClosed) throw new BrokenPipe();
    this.#held = Buffer.concat([this.#held, Buffer.from(data)]);
    this.#changes.emit("change");
  }

  close() {
    this.#isClosed = true;
    this.#changes.emit("change");
  }
}

/** `flags` are those of `fs.open`. */
export async function open(file, flags) {
  if (/^.:\\dev\\null$/.test(file)) return new Descriptor(fs.openSync(devNull, "r+"));
  const gate = gateAt(file);
  if (!gate) return new Descriptor(fs.openSync(file, flags));
  if (flags === "r") return new Pipe(await receive(gate));
  let message = "";
  return { write: (data) => void (message += data), close: () => send(gate, message) };
}

export async function* chunksOf(stream) {
  for (let chunk = await stream.read(); chunk.length > 0; chunk = await stream.read()) yield chunk;
}

export async function readAll(stream) {
  return Buffer.concat(await Array.fromAsync(chunksOf(stream)));
}
