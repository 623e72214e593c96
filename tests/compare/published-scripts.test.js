// The scripts of published packages that call runners, under `npm run` and under xrun, with recorders for programs.
// XRUN_TEST_PUBLISHED=all takes every such script in node_modules, which needs some minutes.
import fs from "node:fs";
import path from "node:path";
import { spawnSync } from "node:child_process";
import { assert, e2e } from "../support/e2e.js";
import { BINARY_ONLY } from "../support/peers.js";
import { BINARY, PEER_BINS, ROOT, WINDOWS } from "../support/runtimes.js";

const ALL = process.env.XRUN_TEST_PUBLISHED === "all";
const SAMPLE = [
  ["rxjs", "lint"],
  ["yargs", "check"],
  ["ignore", "test:ignore:only"],
  ["filter-scan-dir", "build"],
];
const CALLS_RUNNER = /(^|[\s&])(npm|[xq]run|run-[sp]|npm-run-all2?|conc|concurrently)(\s|&|$)/;
/** Could reach a program, a process or a file outside the fixture in spite of PATH. Such a script is replaced. */
const REACHES_OUT =
  /(^|[\s="'`(<>;&|])[/~]|\.\.(?!\.)|PATH|HOME|execpath|\$\{?NODE\b|node[-_]gyp|\bkill\b|\bcommand\b|\bcd\b(?! +[.\w])/;
const COMPARED = /^export (npm_(lifecycle|package)_\w+|npm_command|npm_config_loglevel|[A-Z_\d]+)=/;
/** npm's own extras, and xrun's. */
const IGNORED = /^export (PATH|NODE|COLOR|EDITOR|OLDPWD|SHLVL|RECORDS|XRUN_\w+|_)=/;

const RECORDER = `#!/bin/sh
printf '%s\\036' "$(printf '<%s> ' "\${0##*/}" "$@"; echo; export -p)" >> "$RECORDS"
case "$*" in *"fail now") exit 3;; esac
`;

function manifestsIn(folder) {
  const packages = path.join(folder, "node_modules");
  const names = fs.existsSync(packages) ? fs.readdirSync(packages).filter((name) => !name.startsWith(".")) : [];
  return names
    .flatMap((name) => name[0] === "@" ? fs.readdirSync(path.join(packages, name)).map((n) => `${name}/${n}`) : name)
    .map((name) => path.join(packages, name))
    .flatMap((each) => [...fs.existsSync(`${each}/package.json`) ? [manifestAt(each)] : [], ...manifestsIn(each)]);
}

function manifestAt(folder) {
  return JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));
}

function chooseScripts() {
  if (!ALL) {
    return SAMPLE.map(([name, script]) => [manifestAt(path.join(ROOT, "node_modules", name)), script]);
  }
  const unique = new Map(manifestsIn(ROOT).map((manifest) => [`${manifest.name}@${manifest.version}`, manifest]));
  return [...unique.values()].flatMap((manifest) =>
    Object.entries(manifest.scripts ?? {})
      .filter(([, text]) => CALLS_RUNNER.test(text) && !REACHES_OUT.test(text))
      .map(([script]) => [manifest, script])
  );
}

/** The one folder on PATH: a shell, the runners, and a recorder for every other word that a script holds. */
function makePrograms(project, scripts) {
  const where = (name) => spawnSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).stdout.trim();
  const [node, npm] = [where("node"), fs.realpathSync(where("npm"))];
  const start = (...words) => `#!/bin/sh\nexec ${words.map((word) => `"${word}"`).join(" ")} "$@"\n`;
  const peers = ["run-s", "run-p", "npm-run-all", "concurrently", "conc"];
  const programs = {
    recorder: RECORDER,
    sh: start("/bin/sh"),
    xrun: start(BINARY, "--no-inline"),
    ...Object.fromEntries(peers.map((name) => [name, start(node, path.join(PEER_BINS, name))])),
    // The real npm may only run scripts: `npm publish` and all the rest are recorded.
    npm: `#!/bin/sh\ncase "$1" in run|run-script|test|t|start) exec "${node}" "${npm}" "$@";; esac\n${RECORDER}`,
  };
  project.write(Object.fromEntries(Object.entries(programs).map(([name, text]) => [`../programs/${name}`, text])));
  for (const word of new Set(Object.values(scripts).join(" ").match(/\w[\w.-]{0,60}/g))) {
    if (!project.exists(`../programs/${word}`)) fs.symlinkSync("recorder", project.path("../programs", word));
  }
  return project.path("../programs");
}

async function observe(project, argv, manifest, PATH) {
  // Each run finds the folder as new, whatever the one before redirected into it.
  fs.rmSync(project.root, { recursive: true });
  project.write({ "package.json": manifest, "../records": "" });
  const { code } = await project.exec(argv, { env: { PATH, RECORDS: project.path("../records") } });
  const calls = project.read("../records").split("\x1e").slice(0, -1).map((record) => {
    const [call, ...variables] = record.split("\n");
    return [call, ...variables.filter((line) => COMPARED.test(line) && !IGNORED.test(line))];
  });
  return { code, calls };
}

for (const [{ name, version, config, bin, engines, scripts: given }, script] of WINDOWS ? [] : chooseScripts()) {
  const scripts = Object.fromEntries(
    Object.entries(given).map(([key, text]) => [key, REACHES_OUT.test(text) ? "left-out" : text]),
  );
  const manifest = { name, version, config, bin, engines, scripts };
  const sideBySide = /run-p|--parallel|conc|xrun| [&|] /.test(Object.values(scripts).join("\n"));

  e2e(`${name}@${version} ${script}: ${scripts[script]}`, {}, async (project) => {
    assert.match(scripts[script], CALLS_RUNNER);
    const PATH = makePrograms(project, scripts);
    // The program that these arguments reach fails.
    for (const args of ALL ? [[], ["--", "fail now"]] : [[]]) {
      const real = await observe(project, [path.join(PATH, "npm"), "run", script, ...args], manifest, PATH);
      const ours = await observe(project, [BINARY, `npm/${script}`, ...args], manifest, PATH);
      if (sideBySide) [real, ours].forEach(({ calls }) => calls.sort());
      // Which of the others had started when one failed is a matter of timing.
      if (sideBySide && real.code !== 0) assert.equal(ours.code, real.code);
      else assert.deepEqual(ours, real);
      if (!ALL) assert.notEqual(ours.calls.length, 0);
    }
  }, BINARY_ONLY);
}
