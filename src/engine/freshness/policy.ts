// Skips a task while nothing that it depends on or made has changed. In any doubt, the task runs.
import path from "node:path";
import { warmUp } from "../../host/mod.ts";
import { isExclusion } from "../../tasks/patterns.ts";
import { messageOf } from "../../tasks/errors.ts";
import { OK, type Outcome, STOPPED } from "../../tasks/events.ts";
import { fullName, type Task } from "../../tasks/steps.ts";
import { notify } from "../activity.ts";
import { chainOf } from "../frames.ts";
import { taskOf } from "../outline-tree.ts";
import type { Scope, Work } from "../scope.ts";
import { fileGlobs, findDifference, findFiles, readStates } from "./files.ts";
import { type Recipe, recipeOf, stepsOf } from "./recipe.ts";
import { lock, openStore, readRecord, recordName, removeRecord, type RunRecord, writeRecord } from "./records.ts";
import { hashStamps, noteFreshWith, wasFreshWith } from "./shortcut.ts";

interface Survey {
  recipe: Recipe;
  inputs: string[];
  outputs: string[];
}

export async function withFreshness(task: Task, scope: Scope, next: Work): Promise<Outcome> {
  const { root } = scope.project;
  const name = task.name ? fullName(task) : JSON.stringify([scope.output.activity?.name, task.inputs, task.outputs]);
  let unlock: (() => void) | undefined;
  try {
    // A second run of the task waits and then finds it fresh, but a task must not wait for itself.
    const reentered = chainOf(scope.call.frame?.caller).some(({ id }) => id === scope.call.frame!.id);
    const file = path.join(openStore(root), `${recordName(task.name, name)}.lock`);
    unlock = reentered
      ? () => {}
      : await lock(file, scope.signal, () => notify(scope, "info", "waits for another run of it"));
  } catch (error) {
    notify(scope, "warn", `runs without a record: ${messageOf(error)}`);
    return next(scope);
  }
  if (!unlock) return STOPPED;
  // Only declared outputs can show that a run with other arguments has not undone this one.
  const identity = [name, task.outputs ? scope.call.input.args : [], path.relative(root, scope.cwd)];
  try {
    return await runIfStale(task, scope, next, path.join(root, ".xrun", `${recordName(task.name, identity)}.json`));
  } finally {
    unlock();
  }
}

async function runIfStale(task: Task, scope: Scope, next: Work, file: string): Promise<Outcome> {
  warmUp();
  const { cwd } = scope;
  const { force } = scope.run.options;
  const skip = () => {
    if (task.name) scope.output.activity!.status = "fresh";
    return OK;
  };
  const survey = await surveyorOf(task, scope);
  const found = survey();
  const stamps = typeof found === "string"
    ? undefined
    : hashStamps(file, found.recipe, [found.inputs, found.outputs], cwd);
  if (stamps && !force && wasFreshWith(file, stamps)) return skip();

  const stored = readRecord(file);
  const now = readContents(found, typeof stored === "string" ? {} : stored, cwd);
  const reason = force ? "--force was given" : whyStale(task, stored, now, cwd);
  if (reason === undefined) {
    if (hasNewStamps(stored as RunRecord, now as RunRecord)) save(file, now as RunRecord, scope);
    else if (stamps) noteFreshWith(file, stamps);
    return skip();
  }

  notify(scope, "verbose", `runs because ${reason}`);
  // From here until it succeeds, the outputs may be half written.
  removeRecord(file);
  const { killed } = scope.run;
  const outcome = await next(scope);
  // A function can also fail by `process.exitCode`, which says nothing of whose failure it is.
  const isWhole = outcome.status === "ok" && !scope.signal.aborted && scope.run.killed === killed && !process.exitCode;
  if (!isWhole || typeof now === "string") return outcome;
  const after = readContents(survey(), now, cwd);
  const doubt = typeof after === "string" ? after : findDifference(now.inputs, after.inputs, true);
  if (doubt === undefined) save(file, after as RunRecord, scope);
  else notify(scope, "verbose", `is not recorded as fresh, because ${doubt} while it ran`);
  return outcome;
}

/** Returns a function that lists the task's files as they are then, or says why that cannot be done. */
async function surveyorOf(task: Task, scope: Scope): Promise<() => Survey | string> {
  const steps = await stepsOf(task, scope)
    .then((nodes) => ({ nodes, recipe: recipeOf(nodes, scope) }))
    .catch(() => undefined);
  if (!steps) return () => "its steps are not all known yet";
  // The files of the tasks that it calls count too, since those are skipped along with it.
  const filesOf = (side: "inputs" | "outputs") => {
    const declaring = steps.nodes.filter((node) => taskOf(node)?.[side]);
    return findFiles(declaring.map((node) => fileGlobs(taskOf(node)![side], node.cwd)), scope.cwd);
  };
  return () =>
    orReason(() => {
      const outputs = new Set(filesOf("outputs"));
      const inputs = filesOf("inputs").filter((file) => !outputs.has(file));
      return { recipe: steps.recipe, inputs, outputs: [...outputs] };
    });
}

function readContents(survey: Survey | string, earlier: Partial<RunRecord>, cwd: string): RunRecord | string {
  return typeof survey === "string" ? survey : orReason(() => ({
    recipe: survey.recipe,
    inputs: readStates(survey.inputs, cwd, earlier.inputs),
    outputs: readStates(survey.outputs, cwd, earlier.outputs),
  }));
}

function orReason<T>(read: () => T): T | string {
  try {
    return read();
  } catch (error) {
    return messageOf(error);
  }
}

function whyStale(task: Task, stored: RunRecord | string, now: RunRecord | string, cwd: string): string | undefined {
  if (typeof now === "string") return now;
  if (typeof stored === "string") return stored;
  const parts: (keyof Recipe)[] = ["variables", "arguments", "command"];
  const changed = parts.find((part) => stored.recipe[part] !== now.recipe[part]);
  // Variables are hashed step by step, so a new step changes that hash too.
  if (changed === "variables" && stored.recipe.command !== now.recipe.command) {
    return "its steps or its variables changed";
  }
  if (changed) return `its ${changed} changed`;
  const [input, output] = [findDifference(stored.inputs, now.inputs), findDifference(stored.outputs, now.outputs)];
  if (input ?? output) return input ? `the input ${input}` : `the output ${output}`;
  // A glob that matches nothing is more likely a slip than a fact.
  if (now.inputs.size === 0 && task.inputs!.length > 0) return "its inputs match no file";
  const missing = task.outputs?.find((glob) => {
    if (isExclusion(glob) || (now.outputs.size > 0 && /[*?{]/.test(glob))) return false;
    return fileGlobs([glob], cwd).find().length === 0;
  });
  return missing && `the output ${missing} does not exist`;
}

/** Saving them spares the next run from reading those files again. */
function hasNewStamps(stored: RunRecord, now: RunRecord): boolean {
  return (["inputs", "outputs"] as const).some((side) =>
    [...now[side]].some(([file, state]) => stored[side].get(file) !== state)
  );
}

function save(file: string, record: RunRecord, scope: Scope): void {
  try {
    openStore(scope.project.root);
    writeRecord(file, record);
  } catch (error) {
    notify(scope, "warn", `could not be recorded as fresh: ${messageOf(error)}`);
  }
}
