// Tests that do not run on Windows, by the reason and their folder, their file or the start of their names.
// One that asks the helpers for a terminal or a signal other than Ctrl-C is skipped without being named here.

export const POSIX_ONLY = {
  "signals": [
    "a shell script that was interrupted in xrun",
    "a command killed from outside by",
    "SIGINT to xrun alone stops all",
    "SIGTERM to xrun alone stops all",
    "SIGHUP ",
    "SIGQUIT ",
    "SIGTERM finds descendants",
    "SIGKILL finds descendants",
    "SIGTERM is passed on as itself",
    "a command that outlasts --kill-timeout",
    "--kill-signal chooses what",
    "process/wrappers.test.js",
    "process/soak-checks.test.js",
    "the first signal lets a finally that has begun finish",
    "finally waits until the task's processes have gone",
    "a leaf gets the signal that the outer runner stops with",
    "--kill-signal is what the others get",
    "a function that takes its signal stops its process in its own way",
    "concurrently -k --kill-timeout",
    "a signal that comes twice before",
    "concurrently runs, logs and judges",
    "a command takes input, messages and signals",
    "concurrently -k -s first --ks SIGKILL",
    "CONCURRENTLY_KILL_OTHERS=true CONCURRENTLY_KILL_SIGNAL",
    "after a signal, a service outlives the cleanup",
  ],
  "terminals": ["process/keyboard.test.js", "process/terminal.test.js", "terminal/"],
  "background jobs of sh": ["process/background.test.js", "a background process that holds the output open"],
  "the executable bit": [
    "every kind of change to an input or an output is seen",
    "exit codes pass through, and the shell explains",
    "npm_command has the name that",
  ],
  "records that were made on Linux": ["freshness/old-records.test.js"],
  "a colon in a file's name": ["an unquoted pattern is plain until a step makes a file"],
  "a script as the shell": [
    "settings come from the command line, the environment",
    "npm_config_script_shell=./shell",
  ],
  "/bin/sh and /bin/bash": [
    "where there is no Node, Bun stands in",
    "yarn1 and xrun read alike: note {a,b}",
    "concurrently 10 in a script takes the script-shell",
  ],
  "install.sh, and the checks of a release": [
    "install/install-sh.test.js",
    "the binary passes the smoke test",
    "the binary from install.sh",
  ],
  "the manual's examples are for sh": ["the examples of "],
  "named pipes": ["a stalled reader", "a reader that a lone command has stalled"],
  "on Windows, Bun runs its scripts itself": ["calls of bun start no manager"],
  "on Windows, the real tool kills its own finally": ["@xarc/run and xrun run the same: failures"],
  "on Windows, a command's end can overtake Ctrl-C": ["a command that exits 0 on a signal does not let"],
  "on Windows, the npm package cannot find a process without a parent": ["node: a closed pipe stops everything"],
  "ulimit": ["process/shortage.test.js"],
};

/** These do run on Windows itself. A name that starts with a form of xrun, as in "binary: ", holds for that alone. */
export const WINE_CANNOT_SHOW = {
  "bash": [
    "pnpm10 and xrun read alike: note {a,b}",
    "pnpm12 and xrun read alike: note {a,b}",
    'arguments reach "--script-shell bash',
  ],
  "the link by which Bun stands in for Node": [
    "bun and xrun read alike: note $(node",
  ],
  "its git is the one of Linux, which writes paths of Linux into a repository": [
    "a submodule inside the package has its own rules",
    "a clone inside the package has its own rules",
    "in a linked worktree, ",
  ],
  "symbolic links": ["example-monorepo.test.js", "with no callback, a failure ends the program"],
  "its cmd.exe cannot run the shims by which Yarn 4 calls itself": [
    "calls of yarn4 start no manager",
    "yarn workspaces foreach",
    "yarn4 and xrun read alike: note src",
  ],
  "the real tool stops others with taskkill /T": [
    "concurrently -k echo",
    "concurrently --kill-others-on-fail",
    "run-p --race endless",
    "run-p endless loses",
  ],
  "Deno": [
    "tasks/types.test.js",
    "xrun works when deno task calls it",
    "the TypeScript examples type-check",
    "the package has their types",
    "the starter's types check",
  ],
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
