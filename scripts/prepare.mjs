// npm's `prepare`. It is plain Node because it may have to run before Deno is installed.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "..");

function npm(...args) {
  const { status } = spawnSync(process.execPath, [process.env.npm_execpath, ...args], { cwd: root, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

/** The link would dangle once npm deletes its clone, and the real package is about to be unpacked there. */
function removeLinkToClone() {
  const library = process.platform === "win32" ? "" : "lib";
  const link = path.join(process.env.npm_config_global_prefix, library, "node_modules", "xrun");
  if (!lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink() || realpathSync(link) !== root) return;
  rmSync(link);
  mkdirSync(link);
}

const here = ["--global=false", "--location=project", `--prefix=${root}`];
// For `npm install --global git+...`, npm prepares its clone in global mode too: it links the clone into the global
// folder and installs none of its dependencies. Installing them here comes back to this script, and builds.
if (existsSync(path.join(root, "node_modules", "bun"))) npm("run", "build", "--silent", ...here);
else if (process.env.XRUN_PREPARING) throw new Error("The development dependencies could not be installed.");
else {
  process.env.XRUN_PREPARING = "1";
  npm("ci", "--include=dev", "--no-audit", "--no-fund", ...here);
  if (process.env._PACOTE_NO_PREPARE_) removeLinkToClone();
}
