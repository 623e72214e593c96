// zstd is several times as fast as deflate, but Node has it only from 22.15 on. Under Bun, `node:zlib` is slow to load.
import { runtime } from "./mod.ts";

export type Codec = "zstd" | "deflate";

declare const Bun: {
  zstdCompress(bytes: Uint8Array, options: { level: number }): Promise<Uint8Array>;
  zstdDecompressSync(bytes: Uint8Array): Uint8Array;
};

interface Zlib {
  deflateRaw(bytes: Uint8Array, options: { level: number }, done: Callback): void;
  inflateRawSync(bytes: Uint8Array, options: { maxOutputLength: number }): Uint8Array;
  zstdCompress?(bytes: Uint8Array, options: { pledgedSrcSize: number }, done: Callback): void;
  zstdDecompressSync?(bytes: Uint8Array): Uint8Array;
}
type Callback = (error: Error | null, bytes: Uint8Array) => void;

let zlib: Promise<Zlib> | undefined;
let zstdInJavaScript: Promise<typeof import("fzstd")> | undefined;

function loadZlib(): Promise<Zlib> {
  return zlib ??= import("node:zlib") as Promise<unknown> as Promise<Zlib>;
}

/** On another thread, with the best codec that this runtime has. */
export async function compress(plain: Uint8Array): Promise<{ codec: Codec; bytes: Uint8Array }> {
  if (runtime === "bun") return { codec: "zstd", bytes: await Bun.zstdCompress(plain, { level: 1 }) };
  const { zstdCompress, deflateRaw } = await loadZlib();
  return new Promise((resolve, reject) => {
    const done = (codec: Codec): Callback => (error, bytes) => error ? reject(error) : resolve({ codec, bytes });
    if (zstdCompress) zstdCompress(plain, { pledgedSrcSize: plain.length }, done("zstd"));
    else deflateRaw(plain, { level: 1 }, done("deflate"));
  });
}

/** The bytes may come from anyone, so what would give more than `most` is refused before it fills the memory. */
export async function decompress(codec: Codec, bytes: Uint8Array, most: number): Promise<Uint8Array> {
  if (codec === "deflate") return (await loadZlib()).inflateRawSync(bytes, { maxOutputLength: most });
  if (!isOneSmallFrame(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), most)) throw new RangeError();
  if (runtime === "bun") return Bun.zstdDecompressSync(bytes);
  const { zstdDecompressSync } = await loadZlib();
  return (zstdDecompressSync ?? (await (zstdInJavaScript ??= import("fzstd"))).decompress)(bytes);
}

const LARGEST_ZSTD_BLOCK = 128 * 1024;

/** Bun's decoder takes no limit. This reads the headers of the frame and its blocks: RFC 8878, section 3.1.1. */
function isOneSmallFrame(frame: Buffer, most: number): boolean {
  const flags = frame[4];
  const sizeAt = flags & 0x20 ? 5 : 6;
  const sizeBytes = 1 << (flags >> 6);
  const statesSize = flags >= 0x20 && sizeBytes < 8;
  const hasExtras = (flags & 0x07) !== 0;
  if (!statesSize || hasExtras || frame.readUIntLE(sizeAt, sizeBytes) > most) return false;

  let at = sizeAt + sizeBytes;
  // An encoder may split its blocks, so it gets room for many times as many as it needs.
  for (let room = 32 * most; room > 0; room -= LARGEST_ZSTD_BLOCK) {
    const header = frame.readUIntLE(at, 3);
    const isRun = (header & 6) === 2;
    at += 3 + (isRun ? 1 : header >> 3);
    if (header & 1) return at === frame.length;
  }
  return false;
}
