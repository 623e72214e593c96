// The licences of other people's code that a build carries.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { BUN, ROOT, runTool } from "../bundle.ts";
import type { Engine } from "./targets.ts";

export const NOTICES_FILE = "THIRD-PARTY-NOTICES.txt";

/** Bun's npm packages carry no licence file. */
const BUN_NOTICE = `bun ${manifest.devDependencies.bun} (MIT)

This binary contains the Bun runtime, which links JavaScriptCore (LGPL) and other libraries statically.
Their licences, and how to relink, are in LICENSE.md of Bun's source: https://github.com/oven-sh/bun`;

/** For a binary of that engine, or with none for the npm package. */
export function licenceNotices(engine?: Engine): string {
  // The npm package has its dependencies beside it, with their own licence files.
  const embedded = engine ? Object.keys(manifest.dependencies) : [];
  if (engine === "deno") embedded.push("deno");
  const notices = [...bundledPackages(), ...embedded.map((name) => `node_modules/${name}`)].map(noticeOf);
  if (engine === "bun") notices.push(BUN_NOTICE);
  return `${["xrun contains the following software.", ...notices].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}

/** The bundler is asked, since the dependency list holds tools too, and leaves out what the libraries bring. */
function bundledPackages(): string[] {
  const scratch = fs.mkdtempSync(path.join(tmpdir(), "xrun-notices-"));
  try {
    const metafile = path.join(scratch, "meta.json");
    const flags = ["--target=node", "--external=jiti", `--outdir=${scratch}`, `--metafile=${metafile}`];
    runTool(BUN, ["build", "src/main.ts", "src/mod.ts", ...flags]);
    const folders = Object.keys(JSON.parse(fs.readFileSync(metafile, "utf8")).inputs)
      .flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file.replaceAll("\\", "/")) ?? []);
    return [...new Set(folders)].sort();
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function noticeOf(folder: string): string {
  const read = (file: string) => fs.readFileSync(path.resolve(ROOT, folder, file), "utf8").trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const files = fs.readdirSync(path.resolve(ROOT, folder)).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  const texts = files.length > 0 ? files.sort().map(read) : [licenceWithoutFile(name, read)];
  return [`${name} ${version} (${license})`, ...texts].join("\n\n");
}

/** Yarn's packages leave their licence in its repository, and some others have theirs at the end of the README. */
function licenceWithoutFile(name: string, read: (file: string) => string): string {
  if (name.startsWith("@yarnpkg/")) return read(path.join(import.meta.dirname!, "yarn-licence.txt"));
  const section = /^#+ Licen[cs]e.*\n+((?:>.*\n?)+)/m.exec(read("README.md"))?.[1];
  if (!section) throw new Error(`${name} is bundled, but has no licence to pass on.`);
  return section.replace(/^> ?/gm, "").trim();
}
