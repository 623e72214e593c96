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
    "the first signal lets a finally that has begun finish",
    "a finally that prints still runs after the pipe has closed",
    "finally waits until the task's processes have gone",
  ],
  "terminals": ["process/keyboard.test.js", "process/terminal.test.js"],
  "background jobs of sh": ["process/background.test.js"],
  "the executable bit": ["every kind of change to an input or an output is seen"],
  "records that were made on Linux": ["freshness/old-records.test.js"],
  "syntax that only sh reads": [
    "quiet hides a nested runner's own lines",
    "one task's variables and folder never reach a task beside it",
    "no file of variables is loaded unless it is asked for",
  ],
  "$PPID and $$ as the command's own": [
    "only the leaves start, as children of xrun itself",
    "with no task file it runs in place, with its own options",
    "a task file's commands run in place, and its functions in a process of their own",
    "named, it keeps them up",
  ],
  "the system's sh": ["nested/like-npm.test.js", "--no-inline, a script shell and another package manager"],
  "a colon in a file's name": ["an unquoted pattern is plain until a step makes a file"],
  "ulimit": ["process/shortage.test.js"],
};

/** These do run on Windows itself. A name that starts with a form of xrun, as in "binary: ", holds for that alone. */
export const WINE_CANNOT_SHOW = {
  "bash": ['arguments reach "--script-shell bash'],
  "symbolic links": ["yarn4 and xrun give a script the same hooks"],
  "Deno": ["tasks/types.test.js", "cache/soak.test.js"],
  "Bun connects to a port on which nothing listens": [
    "binary: a task starts once the port is open",
    "binary: a server that crashes stops its dependents",
    "binary: a server that is not ready in time",
    "binary: with reuse, a server that is there",
    "binary: a URL that never succeeds",
    "a bad server costs one warning, and nobody else sees the token: binary",
  ],
  "its cmd.exe exits 0 at Ctrl-C, and does not wait for its command": ["node: cmd.exe:", "cmd.exe: a lone command"],
};
