// Tests that do not run on Windows, by the reason and their file or the start of their names.
// One that asks the helpers for a terminal or a signal other than Ctrl-C is skipped without being named here.

export const POSIX_ONLY = {
  "signals": [
    "process/exit-status.test.js",
    "process/survivors.test.js",
    "process/wrappers.test.js",
    "process/interrupts.test.js",
    "process/soak-checks.test.js",
    "doors/stopping.test.js",
  ],
  "terminals": ["process/keyboard.test.js", "process/terminal.test.js"],
  "background jobs of sh": ["process/background.test.js"],
  "ulimit": ["process/shortage.test.js"],
};

/** These do run on Windows itself. A name that starts with a form of xrun, as in "binary: ", holds for that alone. */
export const WINE_CANNOT_SHOW = {
  "its cmd.exe exits 0 at Ctrl-C, and does not wait for its command": ["node: cmd.exe:", "cmd.exe: a lone command"],
};
