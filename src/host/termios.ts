// The terminal's modes through the C library, under Bun. Starting `stty` would slow every run in a terminal.
import { closeSync, openSync } from "node:fs";
import { loadFunctions } from "./ffi.ts";

/** The modes of this process's terminal, in a form that only `write` need understand. */
export interface TerminalModes {
  /** Undefined in a background job: the modes are then another program's. */
  read(): string | undefined;
  write(modes: string): void;
}

/** musl answers to glibc's name too. */
const C_LIBRARY = process.platform === "darwin" ? "libSystem.B.dylib" : "libc.so.6";
/** More than any system's `struct termios`. */
const TERMIOS_BYTES = 128;
const TCSANOW = 0;

export function terminalModes(): TerminalModes | undefined {
  const libc = loadFunctions(C_LIBRARY, {
    getpgrp: { args: [], returns: "i32" },
    tcgetpgrp: { args: ["i32"], returns: "i32" },
    tcgetattr: { args: ["i32", "ptr"], returns: "i32" },
    tcsetattr: { args: ["i32", "i32", "ptr"], returns: "i32" },
  });
  return libc && {
    read: () =>
      withTerminal((fd) => {
        const termios = new Uint8Array(TERMIOS_BYTES);
        const isInForeground = libc.tcgetpgrp(fd) === libc.getpgrp();
        return isInForeground && libc.tcgetattr(fd, termios) === 0 ? termios.join() : undefined;
      }),
    write: (modes) => void withTerminal((fd) => libc.tcsetattr(fd, TCSANOW, Uint8Array.from(modes.split(","), Number))),
  };
}

function withTerminal<T>(use: (fd: number) => T): T | undefined {
  let fd: number;
  try {
    fd = openSync("/dev/tty", "r");
  } catch {
    return undefined;
  }
  const result = use(fd);
  closeSync(fd);
  return result;
}
