// Random tasks that call each other in every way, and random edits: a run with skips leaves what --force leaves.
import fs from "node:fs";
import { assert, e2e, Project } from "../support/e2e.js";
import { fc, sample } from "../support/properties.js";
import { WINE } from "../support/runtimes.js";
import { ONE_RUNTIME } from "../support/tasks.js";

const COUNT = 4;

/** The `task` field of one that calls `name`, and then runs `own`. */
const CALLS = {
  written: (name, own) => `["${name}", "~$${own}"]`,
  returned: (name, own) => `() => require("xrun").serial("${name}", "~$${own}")`,
  run: (name, own) => `async ({ run, exec }) => { await run("${name}"); await exec("${own}"); }`,
  need: (name, own) => `[{ needs: ["${name}"], task: "${own}" }]`,
  computedNeed: (name, own) => `[{ needs: () => ["${name}"], task: "${own}" }]`,
  nested: (name, own) => `"xrun ${name} && ${own}"`,
  process: (name, own) => `"xrun ${name} | cat; ${own}"`,
};

const anIndex = fc.nat(COUNT - 1);
const aTask = fc.record({
  call: fc.constantFrom(...Object.keys(CALLS)),
  work: fc.constantFrom("command", "script", "module"),
  isTracked: fc.constantFrom(true, true, false),
});
const anEdit = fc.record({
  kind: fc.constantFrom("input", "input", "add", "remove", "work", "variable", "spoil", "delete", "touch", "none"),
  index: anIndex,
  value: fc.nat(1),
  target: fc.constantFrom(0, 0, 0, 1, 2),
});
const aCase = fc.tuple(
  fc.array(aTask, { minLength: COUNT, maxLength: COUNT }),
  fc.array(anEdit, { minLength: 8, maxLength: 8 }),
);

/** Task `index` writes all that it depends on to its output: its word, its variable, its files and the next output. */
function projectFiles(tasks, words) {
  const scripts = {};
  const files = {};
  const lines = tasks.map(({ call, work, isTracked }, index) => {
    const next = index + 1 < COUNT ? `t${index + 1}` : "nothing";
    const rest = `$V${index} $(cat src${index}/* ${next === "nothing" ? "" : `out/${index + 1}`}) > out/${index}`;
    scripts[`s${index}`] = `echo ${work === "script" ? words[index] : ""} ${rest}`;
    files[`lib/${index}.cjs`] = `module.exports = "echo ${work === "module" ? words[index] : ""} ${rest}";`;
    const own = {
      command: `echo ${words[index]} ${rest}`,
      script: `npm run s${index}`,
      module: `xrun m${index}`,
    }[work];
    // One with no inputs of its own always runs, so its caller must declare the files.
    const sources = tasks.flatMap((each, at) => at === index || (at > index && !each.isTracked) ? `src${at}/*` : []);
    const inputs = isTracked ? `inputs: ${JSON.stringify(sources)},` : "";
    return `exports.t${index} = { ${inputs} outputs: ["out/${index}"], inputEnv: ["V${index}"], task: ${
      CALLS[call](next, own)
    } };
      exports.m${index} = () => "~$" + require("./lib/" + ${index} + ".cjs");`;
  });
  return { ...files, "package.json": { scripts }, "xrun-tasks.js": `exports.nothing = "true";\n${lines.join("\n")}` };
}

function writeChanged(project, files) {
  for (const [name, content] of Object.entries(files)) {
    const text = typeof content === "string" ? content : JSON.stringify(content);
    if (!project.exists(name) || project.read(name) !== text) project.write({ [name]: text });
  }
}

function apply({ kind, index, value }, project, tasks) {
  const remove = (name) => fs.rmSync(project.path(name), { force: true });
  if (kind === "input") project.write({ [`src${index}/a`]: `input-${value}` });
  if (kind === "add") project.write({ [`src${index}/b`]: "more" });
  if (kind === "remove") remove(`src${index}/b`);
  if (kind === "work") project.words[index] = `word-${project.words[index] === "word-0" ? 1 : 0}`;
  if (kind === "variable") project.env[`V${index}`] = `value-${value}`;
  if (kind === "spoil") project.write({ [`out/${index}`]: "spoilt" });
  if (kind === "delete") remove(`out/${index}`);
  if (kind === "touch") project.write({ [`src${index}/a`]: project.read(`src${index}/a`) });
  writeChanged(project, projectFiles(tasks, project.words));
}

async function compare(tasks, edits) {
  const sources = Object.fromEntries(tasks.map((_, index) => [`src${index}/a`, "input-0"]));
  const [skipping, forced] = [0, 1].map(() => new Project("binary", { ...sources, "out/.keep": "" }));
  const outputsOf = (project) => tasks.map((_, index) => project.lines(`out/${index}`));
  let skips = 0;
  try {
    for (const project of [skipping, forced]) {
      Object.assign(project, { words: tasks.map(() => "word-0") }).install("xrun");
    }
    for (
      const edit of [{ kind: "none", target: 0 }, ...edits, { kind: "none", target: 0 }, { kind: "none", target: 0 }]
    ) {
      for (const project of [skipping, forced]) apply(edit, project, tasks);
      const [result, reference] = await Promise.all([
        skipping.run(`--verbose t${edit.target}`),
        forced.run(`--force t${edit.target}`),
      ]);
      const context = `${JSON.stringify({ tasks, edits, edit })}\n${result.stderr}${reference.stderr}`;
      assert.deepEqual([result.code, reference.code], [0, 0], context);
      assert.deepEqual(outputsOf(skipping), outputsOf(forced), context);
      if (result.stderr.includes("is fresh")) skips++;
    }
  } finally {
    await Promise.all([skipping.dispose(), forced.dispose()]);
  }
  assert.ok(skips > 0 || !tasks[0].isTracked, `Nothing was ever skipped: ${JSON.stringify(tasks)}`);
}

e2e("after random edits, a run with skips leaves what --force leaves", {}, async () => {
  for (const [tasks, edits] of sample(aCase, WINE ? 1 : 2)) await compare(tasks, edits);
}, ONE_RUNTIME);
