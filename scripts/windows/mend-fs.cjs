// Two things in Bun's `node:fs` fail under Wine 8: a recursive `rm`, and `writeFile` with a relative path.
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

for (const [owner, name] of [[fs, "writeFileSync"], [fs, "writeFile"], [fs.promises, "writeFile"]]) {
  const write = owner[name];
  owner[name] = (file, ...rest) => write(typeof file === "string" ? path.resolve(file) : file, ...rest);
}
