// The monorepos whose builds the benchmark caches, and the proof that a build's outputs are there.
import { createCipheriv, createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { installedTools } from "../../tests/support/tools.js";
import { ROOT } from "../bundle.ts";
import { type Files, writeFiles } from "./rig.ts";

export interface Project {
  id: string;
  packages: number;
  /** Writes all but the runner's configuration. */
  write(root: string): void;
  /** The size that each output must have. */
  outputs(root: string): Map<string, number>;
}

const SOURCES = Array.from({ length: 24 }, (_, index) => `f${index + 1}.js`);
const SCRIPTS = 9_600;
const SCRIPT_BYTES = 48e6;
export const NOISE_BYTES = 50e6;
/** A rename costs next to nothing, so the time is the runner's. */
const MOVE_INTO_PLACE = "record && mv staged dist";

/** Each has 25 inputs, with its package.json, and 25 outputs. */
export function manyPackages(packages: number): Project {
  const folders = (root: string) => Array.from({ length: packages }, (_, index) => packageIn(root, index));
  return {
    id: `packages-${packages}`,
    packages,
    write(root) {
      const build = "record && mkdir -p dist && cp src/* dist && cat src/* > dist/index.js && echo built";
      writeFiles(root, monorepo(packages, build));
      for (const [index, folder] of folders(root).entries()) {
        const sources = SOURCES.map((name, file) => [`src/${name}`, `// ${index} ${file + 1}\n`.repeat(80)]);
        writeFiles(folder, Object.fromEntries(sources));
      }
    },
    outputs(root) {
      const sizes = new Map<string, number>();
      for (const folder of folders(root)) {
        let total = 0;
        for (const name of SOURCES) {
          const { size } = fs.statSync(`${folder}/src/${name}`);
          sizes.set(`${folder}/dist/${name}`, size);
          total += size;
        }
        sizes.set(`${folder}/dist/index.js`, total);
      }
      return sizes;
    },
  };
}

export function largeOutput(): Project {
  let scripts: Script[] = [];
  return {
    id: "large",
    packages: 1,
    write(root) {
      if (scripts.length === 0) scripts = realScripts();
      oneFile(NOISE_BYTES).write(root);
      for (const { source, name } of scripts) {
        const file = `${packageIn(root, 0)}/staged/${name}`;
        fs.mkdirSync(path.dirname(file), { recursive: true });
        fs.copyFileSync(source, file);
      }
    },
    outputs(root) {
      const sizes = oneFile(NOISE_BYTES).outputs(root);
      for (const { name, size } of scripts) sizes.set(`${packageIn(root, 0)}/dist/${name}`, size);
      return sizes;
    },
  };
}

/** It does not compress. */
export function oneFile(bytes: number): Project {
  return {
    id: "file",
    packages: 1,
    write(root) {
      writeFiles(root, monorepo(1, MOVE_INTO_PLACE));
      writeNoise(`${packageIn(root, 0)}/staged/noise.bin`, bytes);
    },
    outputs: (root) => new Map([[`${packageIn(root, 0)}/dist/noise.bin`, bytes]]),
  };
}

export function packageIn(root: string, index: number): string {
  return `${root}/packages/p${index}`;
}

/** The packages form a binary tree, in which each depends on the one above it. */
function monorepo(packages: number, build: string): Files {
  const workspaces = ["packages/*"];
  const locked: Record<string, object> = { "": { name: "bench", workspaces } };
  const files: Files = {
    "package.json": { name: "bench", packageManager: "npm@10.8.2", workspaces },
    "package-lock.json": { name: "bench", lockfileVersion: 3, packages: locked },
    ".gitignore": "dist\nstaged\n.turbo\n",
  };
  for (let index = 0; index < packages; index++) {
    const folder = `packages/p${index}`;
    const dependencies = index === 0 ? {} : { [`p${Math.floor((index - 1) / 2)}`]: "*" };
    files[`${folder}/package.json`] = { name: `p${index}`, version: "1.0.0", dependencies, scripts: { build } };
    locked[folder] = { version: "1.0.0", dependencies };
    locked[`node_modules/p${index}`] = { resolved: folder, link: true };
  }
  return files;
}

/** The stream of a cipher with a fixed key: the same on every run, and quick to make. */
function writeNoise(file: string, bytes: number): void {
  const cipher = createCipheriv("aes-128-ctr", new Uint8Array(16), new Uint8Array(16));
  const zeros = new Uint8Array(10e6);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  for (let left = bytes; left > 0; left -= zeros.length) {
    fs.appendFileSync(file, cipher.update(zeros.subarray(0, left)));
  }
}

interface Script {
  source: string;
  /** Inside the output. */
  name: string;
  size: number;
}

/** From packages that lock files pin. Of all the runs of neighbours in size, this is the largest that fits. */
function realScripts(): Script[] {
  const all = distinctScriptsIn([path.join(ROOT, "node_modules"), installedTools("remote-cache")]);
  all.sort((a, b) => b.size - a.size);
  let total = all.slice(0, SCRIPTS).reduce((sum, { size }) => sum + size, 0);
  let first = 0;
  for (; total > SCRIPT_BYTES && first + SCRIPTS < all.length; first++) {
    total += all[first + SCRIPTS].size - all[first].size;
  }
  if (all.length < SCRIPTS) throw new Error(`Found only ${all.length} scripts, not ${SCRIPTS}. Run "npm ci" first.`);
  console.error(`The large output has ${SCRIPTS} scripts of ${(total / 1e6).toFixed(1)} MB`);
  return all.slice(first, first + SCRIPTS);
}

/** Copies would flatter a cache that stores equal files once. */
function distinctScriptsIn(folders: string[]): Script[] {
  const byHash = new Map<string, Script>();
  for (const [index, folder] of folders.entries()) {
    const sources = fs.readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && /\.(js|d\.ts)$/.test(entry.name))
      .map((entry) => path.join(entry.parentPath, entry.name));
    for (const source of sources.sort()) {
      const bytes = fs.readFileSync(source);
      // Runners treat folders named node_modules specially.
      const name = `${index}/${path.relative(folder, source).replaceAll("node_modules", "modules")}`;
      byHash.set(createHash("sha256").update(bytes).digest("hex"), { source, name, size: bytes.length });
    }
  }
  return [...byHash.values()];
}
