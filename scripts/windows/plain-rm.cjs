// Wine 8 lacks the call by which Bun's recursive `rm` deletes, so here it is done by single steps.
const fs = require("node:fs");
const path = require("node:path");

function rmSync(file, { force = false, recursive = false } = {}) {
  const stats = fs.lstatSync(file, { throwIfNoEntry: !force });
  if (!stats) return;
  if (!recursive || !stats.isDirectory()) return fs.unlinkSync(file);
  for (const name of fs.readdirSync(file)) rmSync(path.join(file, name), { force, recursive });
  fs.rmdirSync(file);
}

fs.rmSync = rmSync;
fs.promises.rm = (file, options) => Promise.try(rmSync, file, options);
