// The default inputs of a cached task, beside what git itself lists.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { WorkTree } from "../../src/project/git/work-tree.ts";
import { assert, fc, property } from "../support/properties.js";

const FOLDERS = ["", "a/", "build/", "a/build/", "a/build/x y/", "a/[b]/", "build/a/"];
const NAMES = ["f.js", "f.log", ".env", "keep", "é"];
const RULES = "build build/ /build !build/ *.log !f.log a/* !a/build * !*/ !keep .* **/a/f.js x*/".split(" ");

const aFile = fc.tuple(fc.constantFrom(...FOLDERS), fc.constantFrom(...NAMES)).map((parts) => parts.join(""));
const aRuleFile = fc.tuple(fc.constantFrom(...FOLDERS), fc.array(fc.constantFrom(...RULES), { maxLength: 3 }));

async function inFolder(files, work) {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-test-")));
  const git = (...args) => execFileSync("git", args, { cwd: root, encoding: "utf8", stdio: "pipe" });
  try {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      fs.writeFileSync(path.join(root, name), text);
    }
    await work(root, git);
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}

const listed = (root) => new WorkTree(root).list(root);

property(
  "the same files as git lists, with and without a repository",
  [fc.uniqueArray(aFile, { minLength: 12, maxLength: 25 }), fc.array(aRuleFile, { minLength: 1, maxLength: 4 })],
  (names, ruleFiles) => {
    const rules = ruleFiles.map(([folder, lines]) => [`${folder}.gitignore`, lines.join("\n")]);
    return inFolder(Object.fromEntries([...names.map((name) => [name, ""]), ...rules]), async (root, git) => {
      const byGit = () => git("ls-files", "-zco", "--exclude-standard").split("\0").slice(0, -1).sort();
      const withoutRepository = await listed(root);
      git("init");
      assert.deepEqual(withoutRepository, byGit());
      git("--literal-pathspecs", "add", "--force", ...names.slice(0, 3));
      assert.deepEqual(await listed(root), byGit());
    });
  },
  10,
);

Deno.test("a deeper .gitignore brings back a folder with all that is in it", () =>
  inFolder({ ".gitignore": "build/", "a/.gitignore": "!build/", "a/build/f": "", "build/f": "" }, async (root) => {
    assert.deepEqual(await listed(root), [".gitignore", "a/.gitignore", "a/build/f"]);
  }));

Deno.test("a project in an ignored folder of another repository still has files", () =>
  inFolder({ ".gitignore": "*", "p/.gitignore": "out", "p/src/f": "", "p/out/f": "" }, async (root, git) => {
    git("init");
    assert.deepEqual(await listed(path.join(root, "p")), [".gitignore", "src/f"]);
    assert.deepEqual(await new WorkTree(root).list(path.join(root, "p")), [".gitignore", "src/f"]);
  }));

Deno.test(
  { name: "links are followed, but not in a circle", ignore: process.platform === "win32" },
  () =>
    inFolder({ "p/f": "", "shared/g": "", "p/node_modules/x": "" }, async (root) => {
      const links = { file: "f", folder: "../shared", up: "..", dangling: "absent" };
      for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, path.join(root, "p", name));
      fs.symlinkSync("../p", path.join(root, "shared", "back"));
      const files = await listed(path.join(root, "p"));
      assert.deepEqual(files.filter((file) => !file.includes("back")), [
        "dangling",
        "f",
        "file",
        "folder",
        "folder/g",
        "up",
      ]);
    }),
);
