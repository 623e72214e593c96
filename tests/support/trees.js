// Trees of files and links in a scratch folder, for tests that call the globs and the file steps directly.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { withSlashes } from "./runtimes.js";
import { needsPosix } from "./windows/skipping.js";

/** So deep that no relative link leads out of the scratch folder, wherever in the tree it is copied to. */
const PADDING = "p/p/p/p/p/p";

/**
 * Calls `work` with the path of a project that holds the entries: `name` is a file that holds its own name, `name/` a
 * folder, `name -> target` a link, and `name = other` a hard link. `../name` lies beside the project.
 */
export async function withTree(entries, work, projectName = "project") {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-test-")));
  const root = path.join(scratch, PADDING, projectName);
  try {
    fs.mkdirSync(root, { recursive: true });
    for (const entry of entries) addEntry(root, entry);
    return await work(root);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function addEntry(root, entry) {
  const [name, arrow, target] = entry.split(/ (->|=) /);
  const file = path.join(root, name);
  fs.mkdirSync(name.endsWith("/") ? file : path.dirname(file), { recursive: true });
  if (arrow === "->") needsPosix("symbolic links");
  if (arrow === "->") fs.symlinkSync(target, file);
  else if (arrow === "=") fs.linkSync(path.join(root, target), file);
  else if (!name.endsWith("/")) fs.writeFileSync(file, name);
}

/** By path from the project, for all in it and beside it: "/" for a folder, "-> target" for a link, or a file's text. */
export function snapshot(root) {
  const entries = new Map();
  const visit = (folder) => {
    for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
      const file = path.join(folder, entry.name);
      const name = withSlashes(path.relative(root, file));
      if (entry.isSymbolicLink()) entries.set(name, `-> ${withSlashes(fs.readlinkSync(file))}`);
      else entries.set(name, entry.isDirectory() ? "/" : fs.readFileSync(file, "utf8"));
      if (entry.isDirectory()) visit(file);
    }
  };
  visit(path.dirname(root));
  return entries;
}

/** The paths that differ, sorted. */
export function differences(before, after) {
  return [...new Set([...before.keys(), ...after.keys()])].filter((name) => before.get(name) !== after.get(name))
    .sort();
}
