// Most tasks write files that they do not declare, so what a run has seen of a file holds only until something runs.
import fs from "node:fs";
import { cachedRun, misses } from "../support/cache.js";
import { assert, e2e } from "../support/e2e.js";
import { isStale } from "../support/freshness.js";
import { makeGates, openGate } from "../support/gates.js";
import { WINDOWS } from "../support/runtimes.js";
import { fails, ONE_RUNTIME, succeeds, taskFile } from "../support/tasks.js";

const POSIX = { ...ONE_RUNTIME, ignore: WINDOWS };

const FILES = taskFile(({ copy }, fs) => {
  const reader = (folder) => ({ inputs: [`${folder}/*`], task: `cat ${folder}/* > ../seen` });
  return {
    fresh: reader("data"),
    cached: { ...reader("data"), cache: true },
    freshByLink: reader("link"),
    cachedByLink: { ...reader("link"), cache: true },
    command: "cp next/* data",
    function: () => fs.readdirSync("next").forEach((name) => fs.copyFileSync(`next/${name}`, `data/${name}`)),
    step: copy("next", "data"),
    restore: { cache: true, inputs: ["next"], outputs: ["data/**"], task: "cp next/* data" },
    beside: { task: "read _ < ../gate; cp next/* data; echo written; read _ < ../gate", ready: { log: "written" } },
    // These wait for `beside` to write, with no step that begins or ends in between.
    freshLater: { needs: ["beside"], task: ["fresh"] },
    cachedLater: { needs: ["beside"], task: ["cached"] },
  };
});

/** What is copied to data, and what a reader then sees: one file is edited, or one is added. */
const CHANGES = [[{ "next/a": "2" }, "2"], [{ "next/a": "1", "next/b": "3" }, "13"]];

function resetData(project) {
  fs.rmSync(project.path("data"), { recursive: true, force: true });
  project.write({ "data/a": "1" });
}

/** In `work` each reader is skipped at first, so that its own command is not what makes xrun look again. */
async function checkReaders(project, readers, work, prepare) {
  for (const [files, expected] of CHANGES) {
    project.write(files);
    resetData(project);
    await prepare?.();
    for (const reader of readers) {
      resetData(project);
      await succeeds(project, reader);
      fs.rmSync(project.path("../seen"), { force: true });
      const { stderr } = await work(reader);
      assert.match(stderr, new RegExp(`${reader} (is fresh|was restored)[^]*${reader} runs because`));
      assert.equal(project.read("../seen"), expected, stderr);
    }
  }
}

for (const writer of ["command", "function", "step"]) {
  e2e(`a task that was skipped runs again after a ${writer} has written its inputs`, FILES, async (project) => {
    const work = (reader) => cachedRun(project, `-s ${reader} ${writer} ${reader}`);
    await checkReaders(project, ["fresh", "cached"], work);
  }, ONE_RUNTIME);
}

async function checkRestore(project, readers) {
  const work = async (reader) => {
    const result = await cachedRun(project, `-s ${reader} restore ${reader}`);
    assert.ok(result.hit.includes("restore"), result.stderr);
    return result;
  };
  await checkReaders(project, readers, work, () => succeeds(project, "restore"));
}

e2e("a task that was skipped runs again after a restore has written its inputs", FILES, async (project) => {
  await checkRestore(project, ["fresh", "cached"]);
}, ONE_RUNTIME);

e2e("a restore is seen by a task that reads its files through a link", FILES, async (project) => {
  fs.symlinkSync("data", project.path("link"));
  await checkRestore(project, ["freshByLink", "cachedByLink"]);
}, POSIX);

e2e("a task that was skipped runs again after one that is still running wrote its inputs", FILES, async (project) => {
  await makeGates(project, "../gate");
  await checkReaders(project, ["fresh", "cached"], async (reader) => {
    const run = project.start(`--verbose -j 4 ${reader}Later ${reader}`);
    await run.waitFor(/is fresh|was restored/);
    await openGate(project, "../gate");
    return run.ended();
  });
}, ONE_RUNTIME);

const PAUSING = {
  ...taskFile((_, fs) => {
    const files = { inputs: ["input"], outputs: ["output"] };
    const task = 'if test -n "$PAUSE"; then echo paused; read _ < ../gate; fi; cp input output; test -z "$FAIL"';
    const die = () => void (process.env.DIE && process.kill(process.pid, "SIGKILL"));
    const copyThenEdit = () => {
      fs.copyFileSync("input", "output");
      if (process.env.EDIT) fs.writeFileSync("input", "2");
    };
    return {
      fresh: { ...files, task },
      cached: { ...files, cache: true, task },
      pause: "echo paused; read _ < ../gate",
      killedByCommand: { inputs: ["input"], task: 'test -z "$DIE" || kill -KILL "$(cat ../pid)"' },
      killedByFunction: { inputs: ["input"], task: die },
      notePid: () => fs.writeFileSync("../pid", String(process.pid)),
      freshFunction: { ...files, task: copyThenEdit },
      cachedFunction: { ...files, cache: true, task: copyThenEdit },
    };
  }),
  input: "1",
};

e2e("a run that is killed as soon as it begins leaves no success standing", PAUSING, async (project) => {
  for (const name of ["killedByCommand", "killedByFunction"]) {
    await succeeds(project, name);
    const { signal } = await project.run(`--force -s notePid ${name}`, { env: { DIE: "1" } });
    assert.equal(signal, "SIGKILL");
    await isStale(project, name, "no record");
  }
}, POSIX);

e2e("a run learns that another has failed since it found the task fresh", PAUSING, async (project) => {
  await makeGates(project, "../gate");
  await succeeds(project, "fresh");
  const run = project.start("--verbose -s fresh pause fresh");
  await run.waitFor(/^(\[pause\] )?paused/m);
  await fails(project, "--force fresh", 1, "", { env: { FAIL: "1" } });
  await openGate(project, "../gate");
  assert.match((await run.ended()).stderr, /fresh is fresh[^]*fresh runs because it has no record/);
}, ONE_RUNTIME);

e2e("a run that has waited for a lock looks at the inputs again", PAUSING, async (project) => {
  await makeGates(project, "../gate");
  for (const name of ["fresh", "cached"]) {
    project.write({ input: "1" });
    const owner = project.start(name, { env: { PAUSE: "1" } });
    await owner.waitFor(/^paused/m);
    const waiter = project.start(name);
    await waiter.waitFor("waits for another run");
    project.write({ input: "2" });
    await openGate(project, "../gate");
    await Promise.all([owner.ended(), waiter.ended()]);
    assert.deepEqual((await cachedRun(project, name)).missed, {});
    project.write({ input: "1" });
    await misses(project, name, { [name]: "input changed" });
  }
}, ONE_RUNTIME);

e2e("a function that edits its input is neither recorded nor saved", PAUSING, async (project) => {
  for (const name of ["freshFunction", "cachedFunction"]) {
    project.write({ input: "1" });
    await succeeds(project, name, { env: { EDIT: "1" } });
    project.write({ input: "1" });
    await misses(project, name, { [name]: "" });
  }
}, ONE_RUNTIME);

e2e("an edit during the run that keeps the size and the time is not saved over", PAUSING, async (project) => {
  await makeGates(project, "../gate");
  const writeInput = (text) => {
    project.write({ input: text });
    fs.utimesSync(project.path("input"), 1e9, 1e9);
  };
  for (const name of ["fresh", "cached"]) {
    writeInput("1");
    const run = project.start(name, { env: { PAUSE: "1" } });
    await run.waitFor(/^paused/m);
    writeInput("2");
    await openGate(project, "../gate");
    await run.ended();
    writeInput("1");
    await misses(project, name, { [name]: "" });
  }
}, POSIX);
