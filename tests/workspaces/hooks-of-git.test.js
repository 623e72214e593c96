// git gives its hooks variables that name the repository, and that mean something else in any other folder.
import fs from "node:fs";
import { assert, e2e } from "../support/e2e.js";
import { commitAll, git, member } from "../support/members.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const noting = (name) => member(name, { scripts: { note: `echo ${name} >> "$HOME/ran"` } });
const FILES = {
  "web/package.json": { workspaces: ["p/*"] },
  "web/p/a/package.json": noting("a"),
  "web/p/a/file": "",
  "web/p/b/package.json": noting("b"),
  "web/p/c/package.json": noting("c"),
};

e2e("--affected in a pre-commit hook runs only what has changed, in any worktree", FILES, async (project) => {
  project.install("xrun");
  await git(project, "init -qb main");
  await commitAll(project);
  await git(project, "worktree add -q ../linked");
  project.write({ ".git/hooks/pre-commit": "#!/bin/sh\ncd web && xrun --affected=HEAD note\n" });
  for (const folder of ["../linked", "."]) {
    for (const [index, commit] of ["commit -qam x", "--literal-pathspecs commit -qm x web/p/a/file"].entries()) {
      project.write({ [`${folder}/web/p/a/file`]: `${index}`, [`${folder}/web/p/c/new`]: "", "../ran": "" });
      await git(project, `-C ${folder} ${commit}`);
      assert.deepEqual(project.lines("../ran").sort(), ["a", "c"], `${commit} in ${folder}`);
    }
  }
}, { ...ONE_RUNTIME, ignore: WINDOWS });

e2e("--affected goes by GIT_DIR where the files have no repository of their own", FILES, async (project) => {
  await git(project, "init -qb main");
  await commitAll(project);
  fs.renameSync(project.path(".git"), project.path("../store"));
  project.write({ "web/p/a/file": "edited" });
  const env = { GIT_DIR: project.path("../store"), GIT_WORK_TREE: project.root };
  await succeeds(project, "--affected=HEAD note", { cwd: "web", env });
  assert.deepEqual(project.lines("../ran"), ["a"]);
}, { ...ONE_RUNTIME, ignore: WINDOWS });
