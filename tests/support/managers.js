// The real package managers, each ready to be put on a test project's PATH.
import fs from "node:fs";
import path from "node:path";
import { BUN, DENO, WINDOWS, WINE } from "./runtimes.js";
import { installedTools } from "./tools.js";
import { beyondWine } from "./windows/skipping.js";

const tool = (...parts) => path.join(installedTools("managers"), ...parts);

/** `files` and `manifest` are what marks a project as that manager's. */
export const MANAGERS = {
  npm: { program: "npm", files: { "package-lock.json": "{}" } },
  pnpm10: { program: "pnpm", find: () => tool("pnpm10/bin/pnpm.cjs"), manifest: { packageManager: "pnpm@10.34.10" } },
  pnpm12: {
    program: "pnpm",
    find: () => tool(`@pnpm/exe.${process.platform}-${process.arch}/pnpm${WINDOWS ? ".exe" : ""}`),
    manifest: { packageManager: "pnpm@12.30.1" },
  },
  yarn1: { program: "yarn", find: () => tool("yarn1/bin/yarn.js"), files: { "yarn.lock": "# yarn lockfile v1\n" } },
  yarn4: {
    program: "yarn",
    find: () => tool("@yarnpkg/cli-dist/bin/yarn.js"),
    manifest: { packageManager: "yarn@4.18.1" },
    files: { "yarn.lock": "", ".yarnrc.yml": "nodeLinker: node-modules\n" },
  },
  bun: { program: "bun", find: () => BUN, files: { "bun.lock": "" } },
  deno: { program: "deno", find: () => DENO, files: { "deno.lock": '{ "version": "5" }' } },
};

/** No manager may look for updates, send telemetry or fetch another version of itself. */
export const OFFLINE = {
  npm_config_update_notifier: "false",
  pnpm_config_update_notifier: "false",
  pnpm_config_pm_on_fail: "ignore",
  YARN_ENABLE_TELEMETRY: "0",
  YARN_ENABLE_NETWORK: "0",
  YARN_IGNORE_PATH: "1",
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
};

/** Puts one of MANAGERS first on the project's PATH, under its usual name. */
export function useManager(project, name) {
  const { program, find } = MANAGERS[name];
  Object.assign(project.env, OFFLINE);
  if (!find) return;
  // After a failure, pnpm 10 would wait for ever on Wine's wmic.
  if (WINE) project.env.PATH = project.env.PATH.replace(/;[^;]*\\(wbem|WindowsPowershell)[^;]*/gi, "");
  const folder = WINDOWS ? folderOnWindows(name, program, find()) : path.join(project.scratch, "managers");
  if (!WINDOWS) {
    fs.mkdirSync(folder, { recursive: true });
    fs.symlinkSync(find(), path.join(folder, program));
  }
  project.env.PATH = folder + path.delimiter + project.env.PATH;
}

/** A script gets a shim such as npm makes. That names it by a relative path, so it must be on the same drive. */
function folderOnWindows(name, program, file) {
  if (name === "deno") beyondWine("Deno");
  if (file.endsWith(".exe")) return path.dirname(file);
  const folder = tool(".shims", name);
  const shim = path.join(folder, `${program}.cmd`);
  fs.mkdirSync(folder, { recursive: true });
  if (!fs.existsSync(shim)) fs.writeFileSync(shim, `@node "%~dp0\\${path.relative(folder, file)}" %*\r\n`);
  return folder;
}
