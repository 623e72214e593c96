// The project whose records, as xrun 0.1.0 wrote them, are in the folder of this name.
const inputs = ["input"];

export const FILES = {
  "package.json": {
    name: "fixture",
    version: "1.0.0",
    scripts: { presay: "true", say: "echo said", both: "run-s say && npm run say" },
    xrun: {
      tasks: {
        steps: { inputs, env: { MODE: "x" }, before: "true", task: ["both", "inner"] },
        inner: { inputs, inputEnv: ["APP_*"], task: "true" },
        copy: { inputs, outputs: ["output"], task: "cp input output; :" },
        withVariable: { env: { TARGET: "web" }, task: ["copy --web"] },
        ownScripts: { inputs, task: "true || npm run say > log" },
        otherScripts: { inputs, task: "true || (cd web && npm run build)" },
      },
    },
  },
  input: "one\n",
};
