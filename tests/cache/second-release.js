// The projects whose entries and records, as the second release wrote them, are in the folder of this name.
const BUILD = [
  "mkdir -p dist/empty dist/bin",
  "cp src/a dist/a",
  "cp src/a dist/bin/tool",
  "ln -sf ../a dist/bin/link",
  "chmod 644 dist/a",
  "chmod 755 dist dist/bin dist/bin/tool",
  "chmod 700 dist/empty",
  "echo built",
  "echo careful >&2",
].join("; ");

const member = (name, more) => ({
  [`p/${name}/package.json`]: { name, version: "1.0.0", scripts: { build: BUILD, lint: "true" }, ...more },
  [`p/${name}/src/a`]: name,
});

const PACKAGES = {
  ".gitignore": "dist\nout\n",
  "package-lock.json": "{}",
  ".npmrc": "target=web\n",
  ...member("lib"),
  ...member("app", { dependencies: { lib: "*" } }),
};

/** The state is that of `--workspaces build`, `--workspaces lint` and `-s copy byFunction byProcess bundle`. */
export const NATIVE = {
  ...PACKAGES,
  "package.json": {
    name: "root",
    workspaces: ["p/*"],
    xrun: {
      members: {
        build: { needs: ["^build"], outputs: ["dist/**"], cache: { portable: true } },
        lint: { inputs: ["src/**"] },
      },
    },
  },
  "xrun-tasks.js": `const inputs = ["input"];
exports.copy = { inputs, outputs: ["out"], task: "cp input out" };
exports.inner = { inputs: ["schema"], inputEnv: ["MODE"], task: "true" };
exports.byFunction = { inputs, task: () => require("./lazy.js") };
exports.byProcess = { inputs, task: "xrun inner | cat" };
exports.bundle = { inputs, cache: { portable: true }, task: "xrun inner | cat; echo bundled" };
`,
  "lazy.js": 'module.exports = "inner";\n',
  input: "one",
  schema: "one",
};

/** The state is that of `--turbo build`. */
export const TURBO = {
  ...PACKAGES,
  "package.json": { name: "root", packageManager: "npm@11.0.0", workspaces: ["p/*"] },
  "turbo.json": { tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"], env: ["MODE"] } } },
};
