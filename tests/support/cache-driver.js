// Uses the cache under whichever runtime starts it. Takes a list of jobs as JSON, runs them at once, and prints results.
import process from "node:process";
import { Cache } from "../../src/cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../src/cache/modes.ts";
import { Outputs } from "../../src/cache/outputs.ts";
import { Epoch, Files } from "../../src/project/files/files.ts";
import { restoreFrom } from "./cache-use.js";

/** Each action is `[method, key]`. */
async function runJob({ root, folder, env, modes = DEFAULT_MODES, actions }) {
  const report = { results: [], warnings: [], progress: [] };
  const cache = new Cache({
    folder,
    modes: parseCacheModes(modes),
    env,
    onWarning: (message) => report.warnings.push(message),
    onProgress: (progress) => report.progress.push(progress),
  });
  const target = { label: "build", root, globs: [{ cwd: root, outputs: ["dist/**"] }] };
  const newOutputs = () => new Outputs(target, new Files(root, folder, new Epoch(() => undefined)));
  for (const [method, key] of actions) {
    if (method === "has") report.results.push((await cache.find(key, newOutputs(), true)).source ?? "miss");
    else if (method === "save") {
      const outputs = newOutputs();
      outputs.look(0);
      report.results.push(await cache.save(key, { outputs, log: cache.recordLog(), duration: 7 }));
    } else {
      const result = await restoreFrom(cache, key, newOutputs);
      await result.replay?.();
      report.results.push(result.source ?? result.reason ?? "miss");
    }
  }
  await cache.close();
  return report;
}

Promise.all(JSON.parse(process.argv[2]).map(runJob)).then((reports) => console.log(JSON.stringify(reports)));
