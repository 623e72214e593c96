// The real concurrently gives its commands to cmd.exe, whatever ComSpec says. The fixtures need the same sh as xrun has.
const childProcess = require("node:child_process");

const { spawn } = childProcess;
childProcess.spawn = (file, args, options) => {
  if (!/^cmd(\.exe)?$/.test(file)) return spawn(file, args, options);
  return spawn(process.env.ComSpec, ["-c", args.at(-1).slice(1, -1)], { ...options, windowsVerbatimArguments: false });
};
require("node:module").syncBuiltinESMExports();
