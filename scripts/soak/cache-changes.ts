// What the cache's soak does to a checkout between builds. Each function returns its line of the story.
import fs from "node:fs";
import path from "node:path";
import { writeFiles } from "../bench/rig.ts";
import type { Oracle } from "./cache-oracle.ts";
import { BUILT, type Checkout, MEMBERS, shell, TRACKED } from "./cache-workspace.ts";

export type Choose = <T>(choices: readonly T[]) => T;

const EDITS = ["edit", "edit", "add", "chmod", "link", "folder", "lock", "mode", "switch", "switch"] as const;
const HARM = ["spoil", "delete", "forget", "entry", "state", "state", "nothing", "nothing"] as const;
const STATE_HARM = ["flip", "truncate", "garble", "delete"] as const;
const PLACES = [0.05, 0.2, 0.5, 0.9];

/** There are few values, so that states come back, and so do hits. */
export function editSources(checkout: Checkout, choose: Choose): string {
  const [edit, member] = [choose(EDITS), choose(MEMBERS)];
  const source = (name: string) => path.join(checkout.folder, "packages", member, "src", name);
  const toggle = (file: string, make: () => void) =>
    fs.existsSync(file) ? fs.rmSync(file, { recursive: true }) : make();
  switch (edit) {
    case "edit":
      fs.writeFileSync(source("a"), `${member} ${choose([0, 1])}\n`);
      return `edit ${member}/src/a`;
    case "add":
      toggle(source("b"), () => fs.writeFileSync(source("b"), "more\n"));
      return `add or remove ${member}/src/b`;
    case "chmod":
      fs.chmodSync(source("a"), choose([0o666, 0o777]) & ~process.umask());
      return `chmod ${member}/src/a`;
    case "link":
      shell(source(""), `ln -sf ${choose(["left", "right", "nowhere"])} link`);
      return `retarget ${member}/src/link`;
    case "folder":
      // Turborepo's keys hold no empty folder.
      if (fs.existsSync(path.join(checkout.folder, "turbo.json"))) return "leave the sources alone";
      toggle(source("hollow"), () => fs.mkdirSync(source("hollow")));
      return `add or remove the empty ${member}/src/hollow`;
    case "lock":
      fs.writeFileSync(path.join(checkout.folder, "package-lock.json"), choose(["{}\n", "{ }\n"]));
      return "edit the lock file";
    case "mode":
      checkout.mode = choose(["", "test"]);
      return `set MODE=${checkout.mode}`;
    case "switch":
      switchBranch(checkout);
      return `switch to branch ${checkout.branch}`;
  }
}

function switchBranch(checkout: Checkout): void {
  const { folder, handMade } = checkout;
  checkout.branch = checkout.branch === "one" ? "two" : "one";
  const commit = "git add packages/*/src && git commit -qa --allow-empty -m work";
  const tracked = shell(folder, `${commit} && git checkout -qf ${checkout.branch} && git ls-files`).split("\n");
  for (const file of TRACKED) {
    if (tracked.includes(file)) handMade.set(file, fs.readFileSync(path.join(folder, file), "utf8"));
    else handMade.delete(file);
  }
}

/** Makes or edits a file among the outputs. No `text` may come twice, or an older copy could pass for it. */
export function writeByHand({ folder, handMade }: Checkout, text: string, choose: Choose): string {
  const untracked = [`${choose(BUILT)}/dist/notes`, "sdk/lib/notes", "site/public/photo", "site/public/photo"];
  const file = choose([...TRACKED, ...untracked.map((name) => `packages/${name}`)]);
  writeFiles(folder, { [file]: text });
  if (TRACKED.includes(file) && !handMade.has(file)) shell(folder, `git add -f ${file}`);
  handMade.set(file, text);
  return `write ${file} by hand`;
}

export function doHarm(checkout: Checkout, cache: string, oracle: Oracle, choose: Choose): string {
  const [harm, stateHarm, place] = [choose(HARM), choose(STATE_HARM), choose(PLACES)];
  const { owns } = choose(oracle.tasks);
  switch (harm) {
    case "spoil": {
      const file = choose([`packages/${choose(BUILT)}/dist/all`, "packages/api/generated/all"]);
      writeFiles(checkout.folder, { [file]: "wrong\n" });
      return `spoil ${file}`;
    }
    case "delete":
      fs.rmSync(path.join(checkout.folder, owns), { recursive: true, force: true });
      return `delete ${owns}`;
    case "forget":
      fs.rmSync(path.join(checkout.folder, ".xrun"), { recursive: true, force: true });
      oracle.noteLostRecords(checkout);
      return "delete .xrun";
    case "entry":
      harmFile(choose(filesIn(cache)), "flip", place);
      return "damage a file of the cache";
    case "state":
      harmFile(path.join(checkout.folder, ".xrun", "state.log"), stateHarm, place);
      oracle.noteLostRecords(checkout);
      return `${stateHarm} .xrun/state.log at ${place}`;
    case "nothing":
      return "do no harm";
  }
}

function filesIn(folder: string): string[] {
  const entries = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true, withFileTypes: true }) : [];
  return entries.filter((entry) => entry.isFile()).map((entry) => path.join(entry.parentPath, entry.name)).sort();
}

/** `place` is a share of the file's length. */
function harmFile(file: string | undefined, harm: typeof STATE_HARM[number], place: number): void {
  if (!file || !fs.existsSync(file)) return;
  if (harm === "delete") return fs.rmSync(file);
  const bytes = fs.readFileSync(file);
  const at = Math.floor(bytes.length * place);
  // One bit leaves text readable, which is harder to notice.
  if (harm === "flip") bytes[at] ^= 1;
  if (harm === "garble") bytes.subarray(at, at + 200).fill(0);
  fs.writeFileSync(file, harm === "truncate" ? bytes.subarray(0, at) : bytes);
}

/** Returns a function that undoes it. */
export function editForAWhile({ folder }: Checkout, member: string): () => void {
  const file = path.join(folder, "packages", member, "src", "a");
  const before = fs.readFileSync(file);
  fs.writeFileSync(file, "saved during the build\n");
  return () => fs.writeFileSync(file, before);
}
