// Uses the cache under whichever runtime starts it. Takes a list of jobs as JSON, runs them at once, and prints results.
import process from "node:process";
import { openCache } from "../../src/cache/mod.ts";
import { DEFAULT_MODES, parseCacheModes } from "../../src/cache/modes.ts";

/** Each action is `[method, key]`. */
async function runJob({ root, folder, env, modes = DEFAULT_MODES, actions }) {
  const report = { results: [], warnings: [], progress: [] };
  const cache = openCache({
    folder,
    modes: parseCacheModes(modes),
    env,
    onWarning: (message) => report.warnings.push(message),
    onProgress: (progress) => report.progress.push(progress),
  });
  const target = { label: "build", root, outputs: [{ cwd: root, patterns: ["dist/**"] }], isTracked: () => false };
  for (const [method, key] of actions) {
    if (method === "has") report.results.push(await cache.has(key) ?? "miss");
    else if (method === "save") {
      report.results.push(await cache.save(key, { ...target, log: cache.recordLog(), startedAt: 0, duration: 7 }));
    } else {
      const result = await cache.restore(key, target);
      await result.replay?.();
      report.results.push(result.source ?? result.reason ?? "miss");
    }
  }
  await cache.close();
  return report;
}

Promise.all(JSON.parse(process.argv[2]).map(runJob)).then((reports) => console.log(JSON.stringify(reports)));
