// Workspaces for tests, and what the real package managers make of them.
import path from "node:path";
import { assert, Project } from "./e2e.js";
import { MANAGERS, useManager } from "./managers.js";
import { withSlashes } from "./runtimes.js";

/** A package whose `where` script prints its folder. */
export function member(name, more = {}) {
  return { name, version: "1.0.0", scripts: { where: "pwd" }, ...more };
}

/** The files that make the root of one manager's workspace. `settings` go into pnpm-workspace.yaml. */
export function rootOf(manager, globs, { manifest, settings } = {}) {
  const marks = MANAGERS[manager];
  const isPnpm = marks.program === "pnpm";
  return {
    ...marks.files,
    "package.json": {
      name: "root",
      private: true,
      ...marks.manifest,
      ...!isPnpm && { workspaces: globs },
      ...manifest,
    },
    ...isPnpm && { "pnpm-workspace.yaml": JSON.stringify({ packages: globs, ...settings }) },
  };
}

/** A project in which that manager is on PATH. */
export async function withProject(manager, files, test) {
  const project = new Project("binary", files);
  try {
    useManager(project, manager);
    await test(project);
  } finally {
    await project.dispose();
  }
}

export async function output(project, argv, options) {
  const { code, stdout, stderr } = await project.exec(argv, options);
  assert.equal(code, 0, `${argv.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

/** The folders that a program has printed, from the root, sorted. */
export function foldersIn(project, text) {
  const printed = text.split(/\s+/).filter((word) => word.startsWith(project.root));
  return [...new Set(printed.map((folder) => withSlashes(path.relative(project.root, folder)) || "."))].sort();
}

/** Runs git in the project, as somebody. */
export function git(project, line) {
  return output(project, ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", ...line.split(" ")]);
}

export async function commitAll(project) {
  await git(project, "add -A");
  await git(project, "commit -qm change");
}
