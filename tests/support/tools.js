// The real tools that only tests need. Each set is pinned in tests/tools/NAME, and installed when a test first asks.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { ROOT, WINDOWS } from "./runtimes.js";

const PINNING_FILES = ["package.json", "package-lock.json"];
export const STORE = process.env.XRUN_TEST_TOOLS ?? path.join(homedir(), ".cache", "xrun-test-tools");

/** The node_modules folder that holds the set, with its programs for that system. */
export function installedTools(name, system = process.platform) {
  const pinned = path.join(ROOT, "tests", "tools", name);
  const lock = fs.readFileSync(path.join(pinned, "package-lock.json"));
  const hash = createHash("sha256").update(lock).digest("hex").slice(0, 12);
  const folder = path.join(STORE, system === "win32" ? `${name}-${hash}-win32` : `${name}-${hash}`);
  if (!fs.existsSync(folder)) install(pinned, folder, system);
  return path.join(folder, "node_modules");
}

/** Installed aside and then moved, since test files run side by side and may ask at the same time. */
function install(pinned, folder, system) {
  fs.mkdirSync(STORE, { recursive: true });
  const staging = fs.mkdtempSync(path.join(STORE, ".installing-"));
  try {
    for (const file of PINNING_FILES) fs.copyFileSync(path.join(pinned, file), path.join(staging, file));
    const args = ["ci", `--os=${system}`, "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"];
    const { status, stderr } = spawnSync("npm", args, { cwd: staging, encoding: "utf8", shell: WINDOWS });
    if (status !== 0) throw new Error(`Cannot install the tools of ${pinned}:\n${stderr}`);
    fs.renameSync(staging, folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
}
