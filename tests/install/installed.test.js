// xrun as its users get it, outside the checkout.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import manifest from "../../package.json" with { type: "json" };
import { assert, e2e } from "../support/e2e.js";
import { copyNodeForm } from "../support/node-form.js";
import { DENO, ROOT, WINDOWS, WINE } from "../support/runtimes.js";

/** These install the last commit, with all its tools from the registry. */
const SLOW = { runtimes: ["node"], ignore: process.env.XRUN_TEST_INSTALLS !== "1" };

const PROJECT = {
  "package.json": { name: "user", version: "1.0.0", scripts: { a: "echo a >> log", b: "echo b >> log" } },
  // c1 can end only while c2 runs beside it.
  "xrun-tasks.ts": `
    import { appendFileSync } from "node:fs";
    import { load } from "xrun";
    let release: () => void;
    const released = new Promise<void>((resolve) => release = resolve);
    load({
      async c1() { await released; appendFileSync("log", "c1\\n"); },
      c2() { appendFileSync("log", "c2\\n"); release(); },
    });`,
  "use.cjs": `const xrun = require("xrun"); xrun.load({ hi() { console.log("required"); } }); xrun.asyncRun("hi");`,
  "use.mjs": `
    import { createRequire } from "node:module";
    import xrun, { asyncRun, load } from "xrun";
    load({ hi() { console.log("imported", xrun === createRequire(import.meta.url)("xrun")); } });
    await asyncRun("hi");`,
  "types.mts": `
    import { task } from "xrun";
    export default task({
      options: { rows: { type: "number", default: 1 } },
      task({ options }) {
        options.rows satisfies number;
        // @ts-expect-error: it would pass if the types were missing
        options.rows satisfies string;
      },
    });`,
};

async function succeeds(project, argv, options) {
  const { code, stdout, stderr, lines } = await project.exec(argv, options);
  assert.equal(code, 0, `${argv.join(" ")}\n${stdout}${stderr}`);
  return lines;
}

/** With the user's own npm settings and cache, and no time limit. */
async function succeedsOnline(project, [program, ...args], env) {
  const options = { args, cwd: project.root, env: { PATH: project.env.PATH, ...env } };
  const { success, stderr } = await new Deno.Command(program, options).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

async function checkCommandLine(project, xrun) {
  await succeeds(project, [xrun, "--serial", "[a,", "b,", "[c1,", "c2]]"]);
  assert.deepEqual(project.lines("log"), ["a", "b", "c2", "c1"]);
}

async function checkOtherNames(project, folder, names) {
  const calls = {
    "qrun": [["~$echo hi"], ["hi"]],
    "run-s": [["--silent", "--print-label", "hi"], ["[hi] hi"]],
    "run-p": [["--silent", "--print-label", "hi"], ["[hi] hi"]],
    "npm-run-all": [["--silent", "--print-label", "--parallel", "hi"], ["[hi] hi"]],
    "npm-run-all2": [["--silent", "--print-label", "--parallel", "hi"], ["[hi] hi"]],
    "concurrently": [["echo hi"], ["[0] hi", "[0] echo hi exited with code 0"]],
    "conc": [["echo hi"], ["[0] hi", "[0] echo hi exited with code 0"]],
  };
  project.write({ "../other/package.json": { scripts: { hi: "echo hi" } } });
  for (const name of names) {
    const [args, lines] = calls[name];
    assert.deepEqual(await succeeds(project, [path.join(folder, name), ...args], { cwd: "../other" }), lines, name);
  }
}

async function checkPackage(project) {
  const bins = project.path("node_modules/.bin");
  await checkCommandLine(project, path.join(bins, "xrun"));
  await checkOtherNames(project, bins, Object.keys(manifest.bin).filter((name) => name !== "xrun"));
  assert.deepEqual(await succeeds(project, ["node", "use.cjs"]), ["required"]);
  assert.deepEqual(await succeeds(project, ["node", "use.mjs"]), ["imported true"]);
  if (!WINE) await succeeds(project, [DENO, "check", "--no-lock", "--node-modules-dir=manual", "types.mts"]);
}

e2e("the package from npm pack works", PROJECT, async (project) => {
  // A copy with no scripts is packed, since npm 10 runs `prepare` despite --ignore-scripts, and other tests use dist/.
  project.write({ "../copy/package.json": { ...manifest, scripts: {} } });
  copyNodeForm(project.path("../copy/dist/node"));
  project.write({ "../copy/dist/node/.code-cache/of-this-machine": "" });
  for (const name of manifest.bundleDependencies.map((each) => `node_modules/${each}`)) {
    fs.cpSync(path.join(ROOT, name), project.path("../copy", name), { recursive: true });
  }
  const offline = ["--offline", "--ignore-scripts", "--no-audit", "--no-fund", "--silent"];
  const tarballs = await succeeds(project, ["npm", "pack", ...offline, "../copy"]);
  await succeeds(project, ["npm", "install", ...offline, ...tarballs.map((name) => `./${name}`)]);
  assert.equal(project.exists("node_modules/xrun/dist/node/.code-cache"), false);
  await checkPackage(project);
}, { runtimes: ["node"] });

e2e("the package from a git URL works", PROJECT, async (project) => {
  await succeedsOnline(project, ["npm", "install", "--no-audit", "--no-fund", `git+${pathToFileURL(ROOT)}`]);
  await checkPackage(project);
}, SLOW);

e2e("the package installs globally from a git URL", PROJECT, async (project) => {
  const prefix = project.path("../global");
  await succeedsOnline(project, ["npm", "install", "--global", `--prefix=${prefix}`, `git+${pathToFileURL(ROOT)}`]);
  await checkCommandLine(project, path.join(prefix, WINDOWS ? "" : "bin", "xrun"));
}, SLOW);

e2e("the binary from install.sh --from-source works once its checkout is gone", PROJECT, async (project) => {
  const [clone, bin] = [project.path("../a clone"), project.path("../bin")];
  await succeeds(project, ["git", "clone", "--quiet", ROOT, clone]);
  const install = ["sh", path.join(clone, "install.sh"), "--from-source", "--links"];
  await succeedsOnline(project, install, { XRUN_INSTALL_DIR: bin });
  fs.rmSync(clone, { recursive: true });
  await checkCommandLine(project, path.join(bin, "xrun"));
  await checkOtherNames(project, bin, ["run-s", "run-p", "npm-run-all", "concurrently"]);
}, SLOW);
