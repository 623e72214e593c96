// The code signature of a macOS binary. Bun signs arm64 again after it has added the program, but leaves x64 with
// the runtime's signature, and macOS kills a process whose pages do not match.
import { createHash } from "node:crypto";

const MACH_O_64 = 0xfeedfacf;
const CPU_X64 = 0x01000007;
const HEADER = { cpu: 4, commandCount: 16, commandBytes: 20, size: 32 };
const SEGMENT = { type: 0x19, name: 8, fileOffset: 40, fileSize: 48 };
const SIGNATURE = { type: 0x1d, fileOffset: 8 };
/** Unlike the rest of the file, the signature is big-endian. */
const DIRECTORY = { magic: 0xfade0c02, hashes: 16, pages: 28, limit: 32, hashSize: 36, hashType: 37, pageBits: 39 };
const HASH_TYPES: Record<number, string> = { 1: "sha1", 2: "sha256" };

interface LoadCommand {
  type: number;
  at: number;
  size: number;
}

/** The binary as macOS will run it: with a signature that matches, or on x64, which needs none, without one. */
export function withSoundSignature(binary: Buffer): Buffer {
  if (binary.readUInt32LE(0) !== MACH_O_64) throw new Error("The macOS binary is not a 64-bit Mach-O file.");
  const commands = loadCommandsOf(binary);
  const signature = commands.find(({ type }) => type === SIGNATURE.type);
  if (signature && matchesPages(binary, binary.readUInt32LE(signature.at + SIGNATURE.fileOffset))) return binary;
  if (binary.readUInt32LE(HEADER.cpu) !== CPU_X64) {
    throw new Error("The macOS binary for arm64 has no signature that matches its pages, so it would not start.");
  }
  return signature ? withoutSignature(binary, commands, signature) : binary;
}

function loadCommandsOf(binary: Buffer): LoadCommand[] {
  const commands: LoadCommand[] = [];
  let at = HEADER.size;
  while (commands.length < binary.readUInt32LE(HEADER.commandCount)) {
    const size = binary.readUInt32LE(at + 4);
    commands.push({ type: binary.readUInt32LE(at), at, size });
    at += size;
  }
  return commands;
}

/** A signature is an index of blobs. Those that are code directories hold a hash of each page before the signature. */
function matchesPages(binary: Buffer, start: number): boolean {
  const signature = binary.subarray(start);
  const directories = Array.from({ length: signature.readUInt32BE(8) })
    .map((_, index) => signature.subarray(signature.readUInt32BE(16 + 8 * index)))
    .filter((blob) => blob.readUInt32BE(0) === DIRECTORY.magic);
  return directories.length > 0 && directories.every((directory) => describes(directory, binary.subarray(0, start)));
}

function describes(directory: Buffer, code: Buffer): boolean {
  const pageBytes = 2 ** directory[DIRECTORY.pageBits];
  const pages = Math.ceil(code.length / pageBytes);
  if (directory.readUInt32BE(DIRECTORY.limit) !== code.length) return false;
  if (directory.readUInt32BE(DIRECTORY.pages) !== pages) return false;

  const hashes = directory.subarray(directory.readUInt32BE(DIRECTORY.hashes));
  const hashBytes = directory[DIRECTORY.hashSize];
  for (let page = 0; page < pages; page++) {
    const hash = createHash(HASH_TYPES[directory[DIRECTORY.hashType]]);
    hash.update(code.subarray(page * pageBytes, (page + 1) * pageBytes));
    if (!hash.digest().equals(hashes.subarray(page * hashBytes, (page + 1) * hashBytes))) return false;
  }
  return true;
}

/** The signature is the last load command, and the end of the last segment. */
function withoutSignature(binary: Buffer, commands: LoadCommand[], signature: LoadCommand): Buffer {
  const nameOf = (at: number) => binary.toString("latin1", at + SEGMENT.name, at + SEGMENT.name + 16);
  const linkEdit = commands.find(({ type, at }) => type === SEGMENT.type && nameOf(at).startsWith("__LINKEDIT\0"));
  if (!linkEdit || signature !== commands.at(-1)) throw new Error("The macOS binary is not laid out as expected.");

  const unsigned = Buffer.from(binary.subarray(0, binary.readUInt32LE(signature.at + SIGNATURE.fileOffset)));
  unsigned.fill(0, signature.at, signature.at + signature.size);
  unsigned.writeUInt32LE(commands.length - 1, HEADER.commandCount);
  unsigned.writeUInt32LE(binary.readUInt32LE(HEADER.commandBytes) - signature.size, HEADER.commandBytes);
  const linkEditStart = binary.readBigUInt64LE(linkEdit.at + SEGMENT.fileOffset);
  unsigned.writeBigUInt64LE(BigInt(unsigned.length) - linkEditStart, linkEdit.at + SEGMENT.fileSize);
  return unsigned;
}
