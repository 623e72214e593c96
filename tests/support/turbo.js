// The real turbo, and small repositories for it.
import path from "node:path";
import { WINDOWS } from "./runtimes.js";
import { installedTools } from "./tools.js";

export const QUIET = { TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1", DO_NOT_TRACK: "1" };

export function turbo(project, args, options = {}) {
  const platform = `${WINDOWS ? "windows" : process.platform}-${process.arch === "x64" ? "64" : process.arch}`;
  const program = path.join(installedTools("turbo"), "@turbo", platform, "bin", "turbo");
  return project.exec([program, "run", ...args], { ...options, env: { ...QUIET, ...options.env } });
}

/** A package in which each of the named scripts is `command`. */
export function packageWith(name, scripts, more = {}, command = "echo ran") {
  const entries = scripts.split(" ").filter(Boolean).map((script) => [script, command]);
  return { name, version: "1.0.0", scripts: Object.fromEntries(entries), ...more };
}

export const ROOT_FIELDS = { packageManager: "npm@11.0.0", workspaces: ["p/*"] };

/** For each task that has a command, the nearest such tasks that it waits for. */
export function turboEdges(json) {
  const tasks = new Map(JSON.parse(json).tasks.map((task) => [task.taskId, task]));
  const runs = (id) => !/^<.*>$/.test(tasks.get(id).command);
  const nearest = (id) => tasks.get(id).dependencies.flatMap((need) => runs(need) ? [need] : nearest(need));
  const qualified = (id) => id.includes("#") ? id : `//#${id}`;
  return sorted([...tasks.keys()].filter(runs).map((id) => [qualified(id), nearest(id).map(qualified)]));
}

export function xrunEdges(json) {
  return sorted(JSON.parse(json).tasks.map(({ id, needs }) => [id, needs]));
}

function sorted(edges) {
  return edges.map(([id, needs]) => [id, ...[...new Set(needs)].sort()].join(" ")).sort();
}
