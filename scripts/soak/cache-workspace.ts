// The workspace that the cache's soak builds: its tasks, and its two checkouts.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { type Files, writeFiles } from "../bench/rig.ts";

/** What differs from seed to seed, so that one fault cannot hide all others. */
export interface Variant {
  driver: "members" | "members, refused by git" | "turbo";
  hasLateWriter: boolean;
  hasAbsoluteLink: boolean;
  typesNeedJs: boolean;
}

export interface Task {
  member: string;
  name: string;
  script: string;
  /** What its `outputs` cover, from the checkout. */
  folder: string;
  /** The part of that folder which it replaces whole. It touches no other. */
  owns: string;
}

export interface Checkout {
  folder: string;
  mode: string;
  branch: "one" | "two";
  /** By path, the text of each file that was put among the outputs by hand and is still there. */
  handMade: Map<string, string>;
  /** The described outputs that xrun may have no record of, as after a kill. */
  unrecorded: Set<string>;
  /** By path, each output in the folder that two tasks share, as it was last seen. */
  shared: Map<string, { stamp?: string; isByItsTask: boolean }>;
}

/** `shapes` has no build, and `ui` reads its sources. */
const USES: Record<string, string[]> = {
  base: [],
  shapes: ["base"],
  ui: ["shapes"],
  api: ["base"],
  app: ["ui", "api"],
  site: [],
  sdk: [],
};

export const MEMBERS: string[] = Object.keys(USES);
export const BUILT: string[] = ["base", "ui", "api", "app"];
/** Git tracks them once they are there, although it ignores the folder of the second. */
export const TRACKED: string[] = ["packages/site/public/CNAME", "packages/sdk/lib/LICENSE"];

export function isIgnored(file: string): boolean {
  return !file.startsWith("packages/site/public") && !TRACKED.includes(file);
}

export function isWithin(file: string, folder: string): boolean {
  return file === folder || file.startsWith(`${folder}/`);
}

/** In an order in which they can run. */
export function tasksOf(variant: Variant): Task[] {
  const task = (member: string, name: string, owns: string, ...steps: string[]): Task => ({
    member,
    name,
    script: steps.join(" && "),
    folder: `packages/${member}/${owns.split("/")[0]}`,
    owns: `packages/${member}/${owns}`,
  });
  const joinInto = (file: string, last: string) => [
    `mkdir -p ${path.dirname(file)}`,
    `cat src/[ab] > ${file}`,
    `echo ${last} >> ${file}`,
  ];
  const copySources = ["rm -rf public/src", "mkdir -p public", "cp -RPp src public/src"];
  // Under --turbo a task that is not cached has no lock and no outputs, so two runs must be able to share its file.
  const generate = variant.driver === "turbo"
    ? ["mkdir -p generated", "cat src/[ab] > ../../../generated.$$", "mv ../../../generated.$$ generated/all"]
    : joinInto("generated/all", '"$MODE"');
  return [
    // It prints nothing, since a task that is skipped without a cache has no log to replay.
    task("api", "generate", "generated/all", ...generate),
    ...BUILT.map((member) => task(member, "build", "dist", ...buildSteps(member, variant))),
    task("site", "assets", "public/src", ...copySources, "cksum public/src/a"),
    task("sdk", "js", "lib/index.js", ...joinInto("lib/index.js", '"$MODE"'), "cksum lib/index.js"),
    task("sdk", "types", "lib/index.d.ts", ...joinInto("lib/index.d.ts", "types"), "cksum lib/index.d.ts"),
  ];
}

/** It pauses between its first output and its last, so that a kill, an edit or another run can fall in between. */
function buildSteps(member: string, { hasLateWriter, hasAbsoluteLink }: Variant): string[] {
  const read = USES[member].map((used) => used === "shapes" ? "../shapes/src/[ab]" : `../${used}/dist/all`);
  if (member === "ui") read.push("../base/dist/all");
  if (member === "api") read.push("generated/all");
  if (member === "api" && hasLateWriter) read.push("../base/dist/late");
  return [
    "rm -rf dist",
    "mkdir -p dist/empty",
    "cp -RPp src dist/src",
    'echo "$MODE" > dist/mode',
    'sleep "$PAUSE"',
    // Later than the 100 ms for which xrun reads on from an ordinary command that has exited.
    ...member === "base" && hasLateWriter ? ['{ (sleep 0.15; echo "$MODE" > dist/late) & }'] : [],
    `cat src/[ab] ${read.join(" ")} ../../package-lock.json > dist/all`,
    'echo "$MODE" >> dist/all',
    "ln -sf all dist/link",
    ...member === "app" && hasAbsoluteLink ? ['ln -sf "$(pwd -P)/dist/all" dist/current'] : [],
    "cksum dist/all",
  ];
}

function configOf({ driver, typesNeedJs }: Variant): Files {
  const inputs = ["src/**"];
  const tasks: Record<string, { needs?: string[]; inputs?: string[]; outputs: string[]; inputEnv?: string[] }> = {
    generate: { inputs, outputs: ["generated/**"], inputEnv: ["MODE"] },
    build: { needs: ["^build", "generate"], outputs: ["dist/**"], inputEnv: ["MODE"] },
    assets: { inputs, outputs: ["public/**"] },
    js: { outputs: ["lib/**"], inputEnv: ["MODE"] },
    types: { needs: typesNeedJs ? ["js"] : [], outputs: ["lib/**"] },
  };
  const settings = Object.entries(tasks).map(([name, { needs, inputEnv, ...files }]) => {
    const named = driver === "turbo" ? { dependsOn: needs, env: inputEnv } : { needs, inputEnv };
    return [name, { ...files, ...named, cache: name !== "generate" }];
  });
  const manifest = { name: "root", workspaces: ["packages/*"] };
  if (driver !== "turbo") return { "package.json": { ...manifest, xrun: { members: Object.fromEntries(settings) } } };
  return {
    "package.json": manifest,
    "turbo.json": {
      globalDependencies: ["package-lock.json"],
      globalPassThroughEnv: ["SOAK", "PAUSE"],
      tasks: Object.fromEntries(settings),
    },
  };
}

export function createCheckout(folder: string, variant: Variant): Checkout {
  const handMade = new Map([[TRACKED[0], "committed\n"]]);
  writeFiles(folder, {
    ...configOf(variant),
    ...Object.fromEntries(handMade),
    "package-lock.json": "{}\n",
    ".gitignore": "dist\ngenerated\nlib\n",
  });
  for (const name of MEMBERS) {
    const dependencies = Object.fromEntries(USES[name].map((used) => [used, "*"]));
    const own = tasksOf(variant).filter(({ member }) => member === name);
    const scripts = Object.fromEntries(own.map((task) => [task.name, task.script]));
    writeFiles(path.join(folder, "packages", name), {
      "package.json": { name, version: "1.0.0", dependencies, scripts },
      "src/a": `${name} 0\n`,
      // A link that turns from one to the other leads to the same text.
      "src/left": "twin\n",
      "src/right": "twin\n",
    });
  }
  const link = 'for src in packages/*/src; do ln -s left "$src/link"; done';
  shell(folder, `${link} && git init -q -b one && git add -A && git commit -qm first && git branch two`);
  return { folder, mode: "", branch: "one", handMade, unrecorded: new Set(), shared: new Map() };
}

/** Returns what the commands printed. */
export function shell(cwd: string, commands: string): string {
  const script = `git() { command git -c user.name=soak -c user.email=soak@example.com "$@"; }; ${commands}`;
  const { status, stdout, stderr } = spawnSync("sh", ["-c", script], { cwd, encoding: "utf8" });
  if (status !== 0) throw new Error(`${commands} failed: ${stderr}`);
  return stdout;
}
