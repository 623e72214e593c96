// Wine maps a program only where its sections start on a page of the file. Otherwise it reads all 120 MB at each start.
import fs from "node:fs";

const PAGE = 4096;
/** Offsets in the headers of a PE file. */
const PE = { start: 0x3c, sectionCount: 6, optionalSize: 20, optional: 24, fileAlignment: 36 };
const SECTION = { length: 40, size: 16, position: 20 };

/** Moves the sections within the file. What is loaded into memory stays the same. */
export function pageAlign(program: string): void {
  const bytes = fs.readFileSync(program);
  const header = bytes.readUInt32LE(PE.start);
  const alignmentAt = header + PE.optional + PE.fileAlignment;
  if (bytes.readUInt32LE(alignmentAt) === PAGE) return;
  bytes.writeUInt32LE(PAGE, alignmentAt);

  const table = header + PE.optional + bytes.readUInt16LE(header + PE.optionalSize);
  const count = bytes.readUInt16LE(header + PE.sectionCount);
  const fd = fs.openSync(program, "w");
  let position = PAGE;
  for (let entry = table; entry < table + count * SECTION.length; entry += SECTION.length) {
    const size = bytes.readUInt32LE(entry + SECTION.size);
    if (size === 0) continue;
    fs.writeSync(fd, bytes, bytes.readUInt32LE(entry + SECTION.position), size, position);
    bytes.writeUInt32LE(position, entry + SECTION.position);
    position += Math.ceil(size / PAGE) * PAGE;
  }
  fs.writeSync(fd, bytes, 0, table + count * SECTION.length, 0);
  fs.ftruncateSync(fd, position);
  fs.closeSync(fd);
}
