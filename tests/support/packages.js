// Installed packages, for a test's project.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { copyNodeForm } from "./node-form.js";
import { PEER_BINS, ROOT, WINDOWS, WINE } from "./runtimes.js";
import { toolbox } from "./windows/toolbox.js";

const OWN_MODULES = path.join(ROOT, "node_modules");

const manifestOf = (modules, name) => JSON.parse(fs.readFileSync(path.join(modules, name, "package.json"), "utf8"));

/** Makes a package of the folder `modules` importable from the project. */
export function addPackage(project, name, modules = OWN_MODULES) {
  const link = project.path("node_modules", name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  if (!WINE) return fs.symlinkSync(path.join(modules, name), link, "junction");
  // Wine makes no links, so the project gets a copy of all that the package needs.
  const names = new Set([name]);
  for (const each of names) {
    const needed = Object.keys(manifestOf(modules, each).dependencies ?? {});
    for (const other of needed) if (fs.existsSync(path.join(modules, other))) names.add(other);
  }
  const copy = ["cp", "-R", "--parents", ...names, project.path("node_modules")];
  execFileSync(path.join(toolbox(), "on-linux.exe"), copy, { cwd: modules });
}

/** Installs xrun's own npm package under that name. */
export function addXrun(project, name) {
  const folder = project.path("node_modules", name);
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  if (!WINE) return fs.symlinkSync(ROOT, folder, "junction");
  copyNodeForm(path.join(folder, "dist", "node"));
  fs.copyFileSync(path.join(ROOT, "package.json"), path.join(folder, "package.json"));
  addPackage(project, "jiti");
}

/** The script behind one of the programs of the tools that xrun stands in for. */
function peerProgram(program, modules = OWN_MODULES) {
  const name = { conc: "concurrently", concurrently: "concurrently", xrun: "@xarc/run" }[program] ?? "npm-run-all2";
  return path.join(modules, name, manifestOf(modules, name).bin[program]);
}

/** A folder for PATH that holds those programs. */
export function peerFolder(project, ...programs) {
  if (!WINDOWS) return PEER_BINS;
  for (const name of programs) {
    const words = peerCommand(name).map((word) => `'${word}'`);
    project.write({ [`../peers/${name}`]: `#!/bin/sh\nexec ${words.join(" ")} "$@"\n` });
  }
  return project.path("../peers");
}

export function peerCommand(program, modules) {
  const preload = WINDOWS ? ["--require", path.join(import.meta.dirname, "windows", "by-comspec.cjs")] : [];
  return ["node", ...preload, peerProgram(program, modules)];
}
