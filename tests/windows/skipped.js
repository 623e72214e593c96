// Tests that do not run on Windows, by the reason and the start of their names.
// One that asks the helpers for a terminal or a signal other than Ctrl-C is skipped without being named here.

export const POSIX_ONLY = {};

/** These do run on Windows itself. A name that starts with a form of xrun, as in "binary: ", holds for that alone. */
export const WINE_CANNOT_SHOW = {
  "its cmd.exe exits 0 at Ctrl-C, and does not wait for its command": ["node: cmd.exe:", "cmd.exe: a lone command"],
};
