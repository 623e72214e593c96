// The real tools that only tests need, each pinned, and installed when a test first asks.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { ROOT, WINDOWS } from "./runtimes.js";

const PINNING_FILES = ["package.json", "package-lock.json"];
export const STORE = process.env.XRUN_TEST_TOOLS ?? path.join(homedir(), ".cache", "xrun-test-tools");

/** The node_modules folder that holds the set in tests/tools/NAME, with its programs for that system. */
export function installedTools(name, system = process.platform) {
  const pinned = path.join(ROOT, "tests", "tools", name);
  const lock = fs.readFileSync(path.join(pinned, "package-lock.json"));
  const hash = createHash("sha256").update(lock).digest("hex").slice(0, 12);
  const folder = storedFolder(system === "win32" ? `${name}-${hash}-win32` : `${name}-${hash}`, (staging) => {
    for (const file of PINNING_FILES) fs.copyFileSync(path.join(pinned, file), path.join(staging, file));
    const args = ["ci", `--os=${system}`, "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"];
    const { status, stderr } = spawnSync("npm", args, { cwd: staging, encoding: "utf8", shell: WINDOWS });
    if (status !== 0) throw new Error(`Cannot install the tools of ${pinned}:\n${stderr}`);
  });
  return path.join(folder, "node_modules");
}

export function hasMicromamba() {
  return spawnSync("micromamba", ["--version"], { stdio: "ignore" }).status === 0;
}

/** The folder of conda-forge's build of a program whose makers do not publish it to npm. It must need no other package. */
export function installedFromConda(name, version, platform) {
  const folder = storedFolder([name, version, platform ?? "native"].join("-"), (staging) => {
    const source = ["--override-channels", "--channel", "conda-forge", ...platform ? ["--platform", platform] : []];
    const target = ["--prefix", path.join(staging, "prefix")];
    const args = ["create", "--yes", "--quiet", "--no-deps", ...source, ...target, `${name}==${version}`];
    const { status, stderr, error } = spawnSync("micromamba", args, { encoding: "utf8" });
    if (status !== 0) throw new Error(`Cannot install ${name} with micromamba:\n${error?.message ?? stderr}`);
  });
  return path.join(folder, "prefix");
}

/** A folder of the store. It is filled aside and then moved, since test files run side by side and may ask at once. */
export function storedFolder(name, fill) {
  const folder = path.join(STORE, name);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(STORE, { recursive: true });
  const staging = fs.mkdtempSync(path.join(STORE, ".filling-"));
  try {
    fill(staging);
    fs.renameSync(staging, folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
  return folder;
}
