// One runner's own checkout of a project, and a build there that is timed and proved.
import fs from "node:fs";
import path from "node:path";
import { runTool } from "../bundle.ts";
import { packageIn, type Project } from "./cache-projects.ts";
import { run } from "./measure.ts";
import { type Rig, writeFiles } from "./rig.ts";

export interface Runner {
  /** Is part of its folder's name. */
  id: string;
  argv: string[];
  reads: "members" | "turbo.json";
}

export interface Checkout {
  root: string;
  project: Project;
  runner: Runner;
}

const STATE_FOLDERS = [".xrun", ".turbo"];

export function createCheckout(rig: Rig, project: Project, runner: Runner): Checkout {
  const root = path.join(rig.folder, `cache-${project.id}-${runner.id}`);
  console.error(`Preparing ${root} for: ${runner.argv.join(" ")}`);
  project.write(root);
  const outputs = ["dist/**"];
  if (runner.reads === "turbo.json") {
    writeFiles(root, { "turbo.json": { tasks: { build: { dependsOn: ["^build"], outputs } } } });
  } else {
    const manifest = JSON.parse(fs.readFileSync(`${root}/package.json`, "utf8"));
    const members = { build: { needs: ["^build"], outputs, cache: true } };
    writeFiles(root, { "package.json": { ...manifest, xrun: { members } } });
  }
  const commit = "git -c user.name=bench -c user.email=bench@example.com -c gc.auto=0 commit -qm first";
  runTool("sh", ["-c", `git init -q && git add -A && ${commit}`], root);
  return { root, project, runner };
}

/** In milliseconds. Throws where the runner fails, builds more or less than it should, or leaves a wrong output. */
export function build(rig: Rig, { root, project, runner }: Checkout, builds: number, argv = runner.argv): number {
  rig.takeCalls();
  const { time, output } = run(argv, root, rig.env, "null");
  const calls = rig.takeCalls();
  if (!output.success || calls !== builds) {
    throw new Error(`${runner.id} ended with ${output.signal ?? output.code} after ${calls} of ${builds} builds.`);
  }
  for (const [file, size] of project.outputs(root)) {
    if (fs.statSync(file).size !== size) throw new Error(`${file} does not have ${size} bytes.`);
  }
  return time;
}

/** From each package. */
export function remove({ root, project }: Checkout, name: string): void {
  for (let index = 0; index < project.packages; index++) {
    fs.rmSync(`${packageIn(root, index)}/${name}`, { recursive: true });
  }
}

/** The known hashes go with the cache, since the files that the next build moves into place keep their stamps. */
export function undoBuild({ root }: Checkout): void {
  fs.renameSync(`${packageIn(root, 0)}/dist`, `${packageIn(root, 0)}/staged`);
  for (const name of STATE_FOLDERS) fs.rmSync(path.join(root, name), { recursive: true, force: true });
}

export function proveSaved({ root, runner }: Checkout, leastBytes: number): void {
  const bytes = STATE_FOLDERS.map((name) => path.join(root, name, "cache"))
    .filter((folder) => fs.existsSync(folder))
    .flatMap((folder) => fs.readdirSync(folder, { recursive: true, withFileTypes: true }))
    .reduce((sum, entry) => sum + fs.statSync(path.join(entry.parentPath, entry.name)).size, 0);
  if (bytes < leastBytes) throw new Error(`${runner.id} saved only ${bytes} bytes.`);
}
