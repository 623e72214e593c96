// What counts among the inputs besides the contents of files, and which files git's rules leave out.
import fs from "node:fs";
import { commitAll, hits, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { git } from "../support/members.js";
import { WINDOWS } from "../support/runtimes.js";
import { ONE_RUNTIME, succeeds } from "../support/tasks.js";

const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };

const task = "echo >> ../runs";
const FILES = {
  "package.json": {
    name: "fixture",
    scripts: { build: task },
    xrun: {
      tasks: {
        fresh: { inputs: ["src/**"], task },
        named: { inputs: ["src/**"], cache: true, task },
        whole: { cache: true, task },
        freshRange: { inputs: ["src/{1..20000}"], task },
        namedRange: { inputs: ["src/{1..20000}"], cache: true, task },
      },
    },
  },
  "turbo.json": { tasks: { build: {} } },
  "src/1": "same",
  "src/2": "same",
};
const EVERY_KIND = "-s fresh named whole";
const ALL_RUN = { fresh: "", named: "", whole: "" };

function link(project, target) {
  fs.rmSync(project.path("src/link"), { force: true });
  fs.symlinkSync(target, project.path("src/link"));
}

e2e("where a link points counts, even where the contents are the same or missing", FILES, async (project) => {
  link(project, "1");
  await commitAll(project);
  for (const target of ["1", "2", "absent", "missing"]) {
    link(project, target);
    await misses(project, EVERY_KIND, ALL_RUN);
    await misses(project, "--turbo build", { "//#build": "" });
  }
  await hits(project, EVERY_KIND);
}, POSIX);

e2e("a link is not the same input as a copy of its target", FILES, async (project) => {
  project.write({ "src/link": "same" });
  await succeeds(project, EVERY_KIND);
  link(project, "1");
  await misses(project, EVERY_KIND, ALL_RUN);
}, POSIX);

e2e("an empty folder counts, but not under --turbo or where git ignores it", FILES, async (project) => {
  project.write({ ".gitignore": "tmp/\n" });
  await commitAll(project);
  await succeeds(project, EVERY_KIND);
  await succeeds(project, "--turbo build");
  for (const folder of ["src/empty", "src/empty/deeper"]) {
    fs.mkdirSync(project.path(folder));
    await misses(project, EVERY_KIND, ALL_RUN);
    await hits(project, "--turbo build");
  }
  fs.mkdirSync(project.path("tmp"));
  await hits(project, EVERY_KIND);
}, ONE_RUNTIME);

/** Without --verbose, so that what is said of the task is a warning. */
async function runsWithWarning(project, name) {
  project.write({ "../runs": "" });
  for (const count of [1, 2]) {
    const { code, stderr } = await project.run(name);
    assert.deepEqual([code, project.lines("../runs").length], [0, count], stderr);
    assert.match(stderr, new RegExp(`^xrun: .*\\b${name}\\b`, "m"));
  }
}

for (const name of ["fresh", "named", "whole"]) {
  e2e(`the task ${name} runs, with a warning, where an input's name is not UTF-8`, FILES, async (project) => {
    await succeeds(project, name);
    await project.exec(["sh", "-c", "touch src/$(printf 'caf\\351')"]);
    try {
      await runsWithWarning(project, name);
    } finally {
      await project.exec(["rm", "-r", "src"]);
    }
  }, { ...ONE_RUNTIME, ignore: process.platform !== "linux" });
}

e2e("a task runs, with a warning, where a glob of its inputs stands for too many", FILES, async (project) => {
  for (const name of ["freshRange", "namedRange"]) await runsWithWarning(project, name);
}, ONE_RUNTIME);

const INNER_REPOSITORIES = {
  "a submodule": "-c protocol.file.allow=always submodule add -q ../inner vendor",
  "a clone": "clone -q ../inner vendor",
};

for (const [what, command] of Object.entries(INNER_REPOSITORIES)) {
  e2e(`${what} inside the package has its own rules for what is ignored`, FILES, async (project) => {
    project.write({ ".gitignore": "lib\n", "../inner/.gitignore": "*.tmp\n", "../inner/kept.tmp": "" });
    for (const line of ["init -q", "add -f .", "commit -qm x"]) await git(project, `-C ../inner ${line}`);
    await commitAll(project);
    await git(project, command);
    await succeeds(project, "whole");
    for (const file of ["vendor/lib/b", "vendor/kept.tmp"]) {
      project.write({ [file]: "new" });
      await misses(project, "whole", { whole: file });
    }
    const gitFolder = (await git(project, "-C vendor rev-parse --absolute-git-dir")).trim();
    project.write({ [`${gitFolder}/info/exclude`]: "*.old\n", "vendor/a.old": "", "vendor/a.tmp": "", "lib/b": "" });
    await hits(project, "whole");
  }, ONE_RUNTIME);
}

e2e("in a linked worktree, the common info/exclude says what is no input", FILES, async (project) => {
  await commitAll(project);
  await git(project, "worktree add -q ../linked");
  await succeeds(project, "whole", { cwd: "../linked" });
  project.write({ ".git/info/exclude": "*.old\n", "../linked/a.old": "" });
  await hits(project, "whole", { cwd: "../linked" });
}, ONE_RUNTIME);

e2e("core.ignoreCase says whether a rule ignores a name in other letters", FILES, async (project) => {
  project.write({ ".gitignore": "*.log\ntmp/\n" });
  await commitAll(project);
  await git(project, "config core.ignoreCase true");
  await succeeds(project, "whole");
  project.write({ "Debug.LOG": "", "TMP/file": "" });
  await hits(project, "whole");
  await git(project, "config core.ignoreCase false");
  await misses(project, "whole", { whole: "is new" });
}, ONE_RUNTIME);

e2e("in a hook of a linked worktree, a tracked file in a subfolder's package still counts", {}, async (project) => {
  const inWeb = Object.entries(FILES).map(([name, content]) => [`web/${name}`, content]);
  project.write({ ...Object.fromEntries(inWeb), "web/kept.log": "" });
  await commitAll(project);
  await git(project, "worktree add -q ../linked");
  project.write({ "../linked/web/.gitignore": "*.log\n" });
  const inHook = { cwd: "../linked/web", env: { GIT_DIR: project.path(".git/worktrees/linked") } };
  await succeeds(project, "whole", inHook);
  project.write({ "../linked/web/kept.log": "edited" });
  await misses(project, "whole", { whole: "kept.log changed" }, inHook);
}, ONE_RUNTIME);
