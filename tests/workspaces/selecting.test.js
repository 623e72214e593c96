// Which members run: beside npm for package.json, and by their own rules for pnpm and Deno.
import { assert, e2e } from "../support/e2e.js";
import { BINARY_ONLY } from "../support/peers.js";
import { withSlashes } from "../support/runtimes.js";

const member = (name) => ({ name, scripts: { where: 'echo "${PWD#*/project}" >> "$LOG"' } });
const FILES = {
  "package.json": {
    ...member("root"),
    workspaces: ["tools/one", "./packages/*", "!packages/old*", "packages/old-kept", "/apps/**", "!apps/old"],
  },
  "tools/one/package.json": member("packages"),
  "tools/unlisted/package.json": member("unlisted"),
  "packages/b/package.json": member("@scope/b"),
  "packages/a/package.json": member("a"),
  "packages/a/src/.keep": "",
  "packages/Zed/package.json": member("zed"),
  "packages/.hidden/package.json": member("hidden"),
  "packages/empty/.keep": "",
  "packages/old-kept/package.json": member("kept"),
  "apps/@team/nameless/package.json": member(undefined),
  "apps/old/package.json": member("old"),
  "apps/web/package.json": member("web"),
  "apps/web/plugin/package.json": member("plugin"),
  "apps/web/node_modules/dependency/package.json": member("dependency"),
};

async function chosen(project, argv, cwd) {
  const log = project.path(`log-${crypto.randomUUID()}`);
  const { code, stderr } = await project.exec(argv, { cwd, env: { LOG: log } });
  return { code, stderr, folders: project.lines(log).map(withSlashes) };
}
const underXrun = (project, options, cwd) =>
  chosen(project, [...project.command(), "--jobs=1", ...options.split(" "), "where"], cwd);

for (
  const [options, count, cwd] of [
    ["--workspaces --include-workspace-root", 9],
    [
      "--workspace @scope/b --workspace ./tools/one/ --workspace a --workspace packages/a --workspace @team/nameless",
      4,
    ],
    ["--workspace packages --workspace apps", 6],
    ["--workspace ../b --workspace .", 2, "packages/a"],
    ["--workspaces", 1, "apps/web/plugin"],
  ]
) {
  e2e(`${options} in ${cwd ?? "the root"} selects as npm does`, FILES, async (project) => {
    const [ours, real] = await Promise.all([
      underXrun(project, options, cwd),
      chosen(project, ["npm", "run", "where", ...options.split(" ")], cwd),
    ]);
    assert.deepEqual(ours.folders, real.folders, ours.stderr);
    assert.deepEqual([ours.code, ours.folders.length], [0, count]);
  }, BINARY_ONLY);
}

e2e("a glob of folders selects too", FILES, async (project) => {
  const { folders } = await underXrun(project, "--workspace packages/{a,b}");
  assert.deepEqual(folders, ["/packages/a", "/packages/b"]);
}, BINARY_ONLY);

e2e("pnpm-workspace.yaml and deno.json list members too", {
  "pnpm/package.json": {},
  "pnpm/pnpm-workspace.yaml": "# members\npackages:\n  - 'libs/**'\n  - \"!**/test/**\"\ncatalog:\n  x: ^1\n",
  "pnpm/libs/a/package.json": { ...member("a"), dependencies: { alias: "workspace:b@*" } },
  "pnpm/libs/a/test/fixture/package.json": member("fixture"),
  "pnpm/libs/deep/b/package.json": member("b"),
  "deno/deno.jsonc": '{ /* members */ "workspace": ["./app", "./libs/*"], }',
  "deno/app/deno.json": { imports: { lib: "jsr:@x/lib@^1" }, tasks: { where: "../../where" } },
  "deno/libs/lib/deno.json": { name: "@x/lib", tasks: { where: "../../../where" } },
  "deno/libs/node/package.json": member("node"),
  where: `#!/bin/sh\n${member().scripts.where}\n`,
}, async (project) => {
  assert.deepEqual((await underXrun(project, "--workspaces", "pnpm")).folders, ["/pnpm/libs/deep/b", "/pnpm/libs/a"]);
  const { folders, stderr } = await underXrun(project, "--workspaces", "deno");
  assert.deepEqual(folders, ["/deno/libs/lib", "/deno/libs/node", "/deno/app"], stderr);
});

e2e("a selection that matches nothing, or a workspace that cannot be read, is an error", {
  ...FILES,
  "../none/package.json": member("none"),
  "../bare/package.json": { workspaces: ["absent/*"] },
  "../twins/package.json": { workspaces: ["*"] },
  "../twins/a/package.json": member("twin"),
  "../twins/b/package.json": member("twin"),
  "../yaml/pnpm-workspace.yaml": "packages: libs/*\n",
}, async (project) => {
  for (
    const [options, cwd, message] of [
      ["--workspace a --workspace plugn", ".", 'No workspace matches "plugn". Did you mean "plugin"?'],
      ["--workspace tools/unlisted", ".", 'No workspace matches "tools/unlisted".'],
      [
        "--workspaces",
        "../none",
        "No package.json, pnpm-workspace.yaml or deno.json here or above lists any workspaces.",
      ],
      ["--workspaces", "../bare", `The workspace patterns in ${project.path("../bare")} match no package.`],
      ["--workspaces", "../twins", 'Two workspaces are named "twin": a and b.'],
      ["--workspaces", "../yaml", 'pnpm-workspace.yaml: "packages" must be a list.'],
    ]
  ) assert.deepEqual(await underXrun(project, options, cwd), { code: 1, stderr: `xrun: ${message}\n`, folders: [] });
}, BINARY_ONLY);
