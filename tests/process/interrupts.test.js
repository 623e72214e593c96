// One request to stop is one signal for each command, and time to act on it.
import { assert, scripts, until } from "../support/e2e.js";
import { CTRL_C, Pty, startInPty } from "../support/pty.js";
import { BINARY_ONLY, staged } from "../support/stage.js";

const PATIENT = "--kill-timeout 10m";
const FILES = scripts({
  a: "listener a",
  b: "listener b",
  shell: "true; listener a; true",
  nested: `xrun ${PATIENT} a`,
  "nested-pair": `xrun ${PATIENT} a b`,
  "nested-shell": `true; xrun ${PATIENT} a; true`,
  "nested-twice": `xrun ${PATIENT} --no-inline nested`,
  "through-npm": `exec xrun ${PATIENT} a`,
  "pair-through-npm": `exec xrun ${PATIENT} a b`,
  quick: "gate quick",
});

/** Gives a wrong second signal its chance to come: xrun's whole way of stopping runs before a whole run of it ends. */
async function assertOneSignal(project, stage, names, signal) {
  for (const name of names) await stage.noted(name, signal);
  await project.run("--version");
  assert.deepEqual(stage.alive(), names);
  stage.dismiss(...names);
  for (const name of names) await stage.noted(name, "finished");
  for (const name of names) assert.deepEqual(stage.events(name), [signal, "finished"], name);
}

const SHAPES = [
  ["a lone command", "a", ["a"], {}],
  ["commands side by side", "a b", ["a", "b"]],
  ["a command below a shell", "shell", ["a"]],
  ["a command below a nested xrun", "nested", ["a"]],
  ["two commands below a nested xrun", "nested-pair", ["a", "b"]],
  ["a nested xrun beside a command", "nested b", ["a", "b"]],
  ["a nested xrun below a shell", "nested-shell", ["a"]],
  ["three xruns in a chain", "nested-twice", ["a"]],
];

for (const [shape, tasks, names, options = BINARY_ONLY] of SHAPES) {
  const args = `${PATIENT} --no-inline ${tasks}`;

  staged(`one Ctrl-C is one SIGINT for ${shape}`, FILES, async (project, stage) => {
    project.install("xrun");
    const pty = startInPty(project, args);
    await stage.started(...names);
    pty.type(CTRL_C);
    await assertOneSignal(project, stage, names, "SIGINT");
    assert.equal(await pty.status(), 130);
  }, options);

  staged(`SIGINT to xrun alone in a terminal is one SIGINT for ${shape}`, FILES, async (project, stage) => {
    project.install("xrun");
    const pty = startInPty(project, args);
    await stage.started(...names);
    process.kill(await pty.pid(), "SIGINT");
    await assertOneSignal(project, stage, names, "SIGINT");
    assert.equal(await pty.status(), 130);
  }, BINARY_ONLY);

  staged(`SIGINT to the group with no terminal is one SIGINT for ${shape}`, FILES, async (project, stage) => {
    project.install("xrun");
    const xrun = project.start(args);
    await stage.started(...names);
    xrun.killGroup("SIGINT");
    await assertOneSignal(project, stage, names, "SIGINT");
    assert.equal((await xrun.exited).signal, "SIGINT");
  }, BINARY_ONLY);
}

for (const [script, names] of [["through-npm", ["a"]], ["pair-through-npm", ["a", "b"]]]) {
  staged(`npm passing Ctrl-C on is not taken for a second one (${script})`, FILES, async (project, stage) => {
    project.install("xrun");
    const pty = new Pty(project, ["npm", "run", script]);
    await stage.started(...names);
    pty.type(CTRL_C);
    await assertOneSignal(project, stage, names, "SIGINT");
    assert.equal(await pty.status(), 130);
  }, BINARY_ONLY);
}

staged("a signal that comes twice before the commands have heard of it counts once", FILES, async (project, stage) => {
  const xrun = project.start(`${PATIENT} a b`);
  await stage.started("a", "b");
  // Suspended, it takes both in one turn.
  for (const signal of ["SIGSTOP", "SIGINT", "SIGTERM", "SIGCONT"]) xrun.kill(signal);
  await until(() => stage.events("a").length + stage.events("b").length === 2);
  stage.dismiss("a", "b");
  assert.doesNotMatch((await xrun.ended()).stderr, /SIGKILL/);
  assert.deepEqual(["a", "b"].map((name) => stage.events(name).at(-1)), ["finished", "finished"]);
}, BINARY_ONLY);

staged("Ctrl-C is one SIGINT for a child that a function spawned", {
  "xrun-tasks.js": `exports.f = () => require("node:child_process").spawn("listener", ["a"], { stdio: "inherit" });`,
}, async (project, stage) => {
  const pty = startInPty(project, `${PATIENT} f`);
  await stage.started("a");
  pty.type(CTRL_C);
  await assertOneSignal(project, stage, ["a"], "SIGINT");
  assert.equal(await pty.status(), 130);
}, BINARY_ONLY);

staged("SIGINT to the group with no terminal is one SIGINT for a child that a function spawned", {
  "xrun-tasks.js": `exports.f = () => require("node:child_process").spawn("listener", ["a"], { stdio: "inherit" });`,
}, async (project, stage) => {
  const xrun = project.start(`${PATIENT} f`);
  await stage.started("a");
  xrun.killGroup("SIGINT");
  await assertOneSignal(project, stage, ["a"], "SIGINT");
  assert.equal((await xrun.exited).signal, "SIGINT");
}, BINARY_ONLY);

for (const signal of ["SIGTERM", "SIGHUP"]) {
  staged(`${signal} is passed on as itself, and xrun waits for the cleanup`, FILES, async (project, stage) => {
    const xrun = project.start(`${PATIENT} shell b`);
    await stage.started("a", "b");
    xrun.kill(signal);
    await assertOneSignal(project, stage, ["a", "b"], signal);
    assert.equal((await xrun.exited).signal, signal);
  }, BINARY_ONLY);
}

for (const [tasks, names] of [["a", ["a"]], ["a b", ["a", "b"]], ["nested-pair", ["a", "b"]]]) {
  staged(`a second Ctrl-C kills what is left of "${tasks}"`, FILES, async (project, stage) => {
    project.install("xrun");
    const pty = startInPty(project, `${PATIENT} --no-inline ${tasks}`);
    await stage.started(...names);
    pty.type(CTRL_C);
    for (const name of names) await stage.noted(name, "SIGINT");
    pty.type(CTRL_C);
    assert.equal(await pty.status(), 130);
    stage.assertEmpty();
    assert.match(pty.text, /SIGKILL/);
  }, BINARY_ONLY);
}

staged("a command that outlasts --kill-timeout is killed and named", FILES, async (project, stage) => {
  const xrun = project.start("--race --kill-timeout 50ms quick b");
  await stage.started("b");
  await stage.open("quick");
  const { code, stderr } = await xrun.ended();
  assert.equal(code, 0, stderr);
  stage.assertEmpty();
  assert.match(stderr, /^.*\bb\b.*SIGKILL.*$/m);
  assert.doesNotMatch(stderr, /^.*quick.*SIGKILL.*$/m);
}, BINARY_ONLY);

staged("--kill-signal chooses what a stopped sibling is sent", FILES, async (project, stage) => {
  const xrun = project.start(`${PATIENT} --kill-signal HUP quick b`);
  await stage.started("b");
  await stage.open("quick", 3);
  await assertOneSignal(project, stage, ["b"], "SIGHUP");
  assert.equal((await xrun.exited).code, 3);
}, BINARY_ONLY);
