// What each form of glob matches.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { Globs } from "../../src/project/glob.ts";
import { WINDOWS } from "../support/runtimes.js";
import { withTree } from "../support/trees.js";

const INPUTS = { find: "files", dot: true };
const ENTRIES = { find: "entries", dot: false };

/** Each case is the globs and what they find, both with spaces between. `ROOT` stands for the project's folder. */
function finds(name, tree, options, cases, projectName) {
  const check = (root) => {
    for (const [text, expected] of Object.entries(cases)) {
      const patterns = text.split(" ").map((pattern) => pattern.replaceAll("ROOT", root));
      const globs = new Globs(patterns, root, options);
      const found = globs.find();
      assert.equal(found.join(" "), expected, text);
      for (const file of new Set([...found, ...tree.filter((entry) => !entry.includes(" "))])) {
        if (options.anyCase && !found.includes(file)) continue;
        assert.equal(globs.matches(path.join(root, file)), found.includes(file), `${text} and ${file}`);
      }
    }
  };
  Deno.test(name, () => withTree(tree, check, projectName));
}

const SOURCES = ["a.js", "ab.js", "b.ts", "lib/c.js", "src/.d.js", "src/e.js", "src/gen/f.js", "../shared/g.js"];

finds("braces may hold slashes, globstars, ranges and paths out of the project", [...SOURCES, "v9", "v11"], INPUTS, {
  "{a.js,src/gen/*.js}": "a.js src/gen/f.js",
  "{lib,src/gen}": "lib/c.js src/gen/f.js",
  "{lib,src/gen}/": "lib/c.js src/gen/f.js",
  "{b.ts,src/**}": "b.ts src/.d.js src/e.js src/gen/f.js",
  "{**/f.js,../shared/*}": "../shared/g.js src/gen/f.js",
  "src/{,gen/}[ef].js": "src/e.js src/gen/f.js",
  "{,lib}/{a,c}.js": "a.js lib/c.js",
  "{a,{b,ab}}.{js,ts}": "a.js ab.js b.ts",
  "{ROOT/a.js,ROOT/lib}": "a.js lib/c.js",
  "v{8..12}": "v11 v9",
});

finds("extglobs and classes mean what they mean in bash", SOURCES, INPUTS, {
  "!(a).js": "ab.js",
  "[!a].*": "b.ts",
  "[^b].*": "a.js",
  "+(a|b).js": "a.js ab.js",
  "*.(js|css)": "a.js ab.js",
  "@(lib|src/gen)/*.js": "lib/c.js src/gen/f.js",
  "src/!(gen)": "src/.d.js src/e.js",
  "src/**.js": "src/.d.js src/e.js src/gen/f.js",
  "*|b.ts": "",
});

finds("an exclusion takes away from the globs before it", SOURCES, INPUTS, {
  "src !src/gen": "src/.d.js src/e.js",
  "src !src/gen/** src/gen/f.js": "src/.d.js src/e.js src/gen/f.js",
  "src/gen/f.js !src": "",
  "!src/gen src": "src/.d.js src/e.js",
  "lib !**/*.js src/gen": "src/gen/f.js",
  "src !{src/gen,**/.*}": "src/e.js",
  "src !./src/x/../gen !ROOT/src/e.js": "src/.d.js",
  "../shared !**/*.js": "../shared/g.js",
  "../shared !../shared/*.js": "",
  "!a.js": "",
});

finds("a glob may be absolute or climb, whatever the project's folder is named", SOURCES, INPUTS, {
  "ROOT/src/gen/*": "src/gen/f.js",
  "ROOT/../shared/*.js": "../shared/g.js",
  "../*/lib/*.js": "lib/c.js",
  "../**/[cg].js": "../shared/g.js lib/c.js",
  "./src/../lib//c.js": "lib/c.js",
  "*/../b.ts": "b.ts",
}, `[a]{b,c}(d)${WINDOWS ? "" : "*"}!`);

const BUILDS = ["build/a", "scripts/build", "web/build/b", "web/chart.js/c", "web/d.js"];

finds("a trailing slash means folders, for inputs", BUILDS, INPUTS, {
  "**/build/": "build/a web/build/b",
  "**/build": "build/a scripts/build web/build/b",
  "scripts/build/": "",
  "web/*/": "web/build/b web/chart.js/c",
  "web/**/": "web/build/b web/chart.js/c web/d.js",
  "** !**/build/": "scripts/build web/chart.js/c web/d.js",
  "** !**/build/**": "scripts/build web/chart.js/c web/d.js",
  "**/build/**": "build/a web/build/b",
  "web/*": "web/build/b web/chart.js/c web/d.js",
  "web/*.js": "web/d.js",
});

finds("a trailing slash means folders, for entries", BUILDS, ENTRIES, {
  "**/build/": "build web/build",
  "{scripts,web}/build/": "web/build",
  "scripts/build/": "",
  "scripts/build/.": "",
  "*/build/**": "web/build web/build/b",
  "web/* !web/*/": "web/d.js",
});

const ODD = ["app/[id]/a", "app/i/a", "app/(auth)/b", "app/auth/b", "app/x/[id]/c", "odd/d", "{a,b}/e", "a/e"];
if (!WINDOWS) ODD.push("odd/*");

finds("special characters in a folder's name hide nothing", ODD, INPUTS, {
  "app/[id]/*": "app/[id]/a",
  "app/**/[id]/c": "app/x/[id]/c",
  "*/(auth)/b": "app/(auth)/b",
  // On Windows a backslash divides a path, and no name holds a star.
  ...WINDOWS
    ? { "app\\[id]": "app/[id]/a" }
    : { "app/\\[id\\]": "app/[id]/a", "odd/*": "odd/* odd/d", "odd/\\*": "odd/*" },
  "{a,b}/e": "a/e {a,b}/e",
  "app/*/a !app/[id]": "app/i/a",
});

finds("an entry that exists is taken as it is written", ODD, ENTRIES, {
  "odd/*": WINDOWS ? "odd/d" : "odd/*",
  "{a,b}": "{a,b}",
  "app/(i)": "",
});

const TOOLS = [".git/.keep", ".keep", "a/.keep", "a/b", "a/node_modules/b", "node_modules/x/b"];

finds("wildcards pass over .git, and a leading one over node_modules, unless they are named", TOOLS, INPUTS, {
  "**": ".keep a/.keep a/b",
  "{a,b}/**": "a/.keep a/b",
  "a/**": "a/.keep a/b a/node_modules/b",
  "**/node_modules/**": "a/node_modules/b node_modules/x/b",
  ".git": ".git/.keep",
});

finds("a wildcard matches no leading dot among entries", TOOLS, ENTRIES, {
  "a/*": "a/b a/node_modules",
  "**/.keep": ".keep a/.keep",
  ".*": ".keep",
});

const LOOPS = ["src/a", "src/self -> .", "src/up -> ..", "src/x/y -> ../y", "src/y/x -> ../x", "src/none -> none"];

finds("a loop of links is followed only as far as the glob spells it out", LOOPS, INPUTS, {
  "src/**": "src/a",
  "src/*/a src/a": "src/a src/self/a",
});

finds("where names match in any case, exclusions do too", ["dc/a.txt", "dc/B.TXT"], { ...ENTRIES, anyCase: true }, {
  "dc/* !DC/A.txt": "dc/B.TXT",
  "D?/*.txt": "dc/B.TXT dc/a.txt",
  "dc/* !**/b.*": "dc/a.txt",
});

Deno.test("the file system decides whether names match in any case", () =>
  withTree(["dc/a.txt"], (root) => {
    const ignoresCase = fs.existsSync(path.join(root, "DC"));
    assert.deepEqual(new Globs(["dc/*", "!DC/a.txt"], root, ENTRIES).find(), ignoresCase ? [] : ["dc/a.txt"]);
  }));

Deno.test("a glob that cannot be matched in full is refused", () =>
  withTree([], (root) => {
    assert.throws(() => new Globs(["!(a/b)/c"], root, INPUTS), /has a slash inside parentheses/);
    assert.throws(() => new Globs(["a/**/../b"], root, INPUTS), /has "\.\." after "\*\*"/);
    assert.throws(() => new Globs(["{1..10001}"], root, INPUTS), /over 10,000 alternatives/);
  }));
