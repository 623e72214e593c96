// A preload for Node that counts what the program does, and writes the counts to the file in COUNTS_FILE as it exits.
const crypto = require("node:crypto");
const fs = require("node:fs");
const inspector = require("node:inspector");

const { writeFileSync } = fs;
const counts = { fileCalls: 0, hashers: 0, blocks: 0 };
let depth = 0;

/** Node builds some of these calls from others, which are not counted again. */
function count(owner, name, counter) {
  owner[name] = new Proxy(owner[name], {
    apply(target, self, args) {
      if (depth++ === 0) counts[counter]++;
      try {
        return Reflect.apply(target, self, args);
      } finally {
        depth--;
      }
    },
  });
}

count(fs.realpathSync, "native", "fileCalls");
for (const owner of [fs, fs.promises]) {
  for (const name of Object.keys(owner)) {
    if (/^[a-z]/.test(name) && typeof owner[name] === "function") count(owner, name, "fileCalls");
  }
}
for (const name of ["createHash", "hash"]) if (crypto[name]) count(crypto, name, "hashers");

// A loop over all tasks for each task makes no call of the system. V8's coverage counts each block of code that runs.
const session = new inspector.Session();
session.connect();
session.post("Profiler.enable");
session.post("Profiler.startPreciseCoverage", { callCount: true, detailed: true });

process.on("exit", () => {
  session.post("Profiler.takePreciseCoverage", (_, { result }) => {
    const ranges = result.flatMap(({ functions }) => functions).flatMap(({ ranges }) => ranges);
    for (const range of ranges) counts.blocks += range.count;
  });
  writeFileSync(process.env.COUNTS_FILE, JSON.stringify(counts));
});
