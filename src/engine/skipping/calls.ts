// What a task really called, read from its trail once it has run.
import path from "node:path";
import { hidesItsImports, logImports } from "../../host/loaded-files.ts";
import { loadedModules } from "../../project/imports.ts";
import { showPath } from "../../project/paths.ts";
import { readText } from "../../project/text.ts";
import type { Command } from "../../tasks/steps.ts";
import { folderOf } from "../identity.ts";
import { envFilesOf } from "../policies/environment.ts";
import type { Scope, Trail, TrailStep } from "../scope.ts";
import { newTrail } from "../trail.ts";
import { type Dependencies, filesOf, merge, noDependencies, variablesOf, workspaceRootOf } from "./dependencies.ts";
import { nodesByTrail } from "./node.ts";
import { mayRunScripts, reachOf } from "./opaque.ts";
import { type Calls, newReportPrefix, readReports, startReport } from "./reports.ts";

/** Follows all that runs in a run's first scope. Returns a function that tells it to the xrun above. */
export function reportTo(file: string, scope: Scope): () => void {
  logImports();
  const trail = Object.assign(newTrail(), { scope, hasBegun: true, reportPrefix: newReportPrefix() });
  scope.call.trail = trail;
  const finish = startReport(file);
  return () => finish(gatherCalls(trail, true));
}

/** The ends of the pipes that processes in the background hold open, from the task and from all that it called. */
export function openPipesOf(root: Trail): Promise<void>[] {
  return [root, ...trailsBelow(root)].flatMap(({ openPipes }) => openPipes ?? []);
}

/** With `isForeign`, the one who asks knows nothing of this project, so even what is written down in it counts. */
export function gatherCalls(root: Trail, isForeign = false): Calls {
  const trails = trailsBelow(root);
  const steps = [...root.steps.filter(({ isPreparation }) => !isPreparation), ...trails.flatMap(({ steps }) => steps)];
  const functions = steps.filter(({ step }) => step.kind === "function");
  const reported = steps.flatMap(readReports);
  const checked = trails.flatMap((trail) => nodesByTrail.get(trail)?.seen ?? []);

  const found = [
    ...trails.map(declaredBy),
    ...steps.map(reachedBy),
    ...checked.flatMap(({ isSkipped, dependencies }) => isSkipped ? dependencies : []),
    ...reported.map(({ dependencies }) => dependencies),
  ];
  const modules = isForeign || functions.length > 0 ? modulesOf([root, ...trails], functions) : undefined;
  if (modules) found.push(definitionsOf([root, ...trails], steps, modules));
  const doubt = [
    ...reported.map((each) => each.doubt),
    ...[root, ...trails].map(({ isCutShort }) => isCutShort ? "it ran too many steps to follow" : undefined),
    ...steps.map(unheardOf),
    ...steps.map(chosenByHistory),
    ...(modules ?? []).filter(hidesItsImports).map((file) => `this Node does not tell what ${showPath(file)} imports`),
  ].find((each) => each !== undefined);
  const checks = [...checked.map(({ check }) => check()), ...reported.flatMap((each) => each.checks)];
  return { dependencies: merge(found), checks, doubt };
}

/** The tasks that are skipped along with it. Its own needs are not, whoever else needs them. */
function trailsBelow(root: Trail): Trail[] {
  const withAllBelow = (first: Trail[], excluded: Set<Trail>) => {
    const all = new Set(first.filter((trail) => !excluded.has(trail)));
    for (const { needs, callees } of all) {
      for (const trail of [...needs, ...callees]) if (!excluded.has(trail)) all.add(trail);
    }
    return all;
  };
  return root.callees.length === 0 ? [] : [...withAllBelow(root.callees, withAllBelow(root.needs, new Set()))];
}

function declaredBy({ task, scope }: Trail): Dependencies {
  const declared = noDependencies();
  if (!task || !scope) return declared;
  return { ...declared, tasks: filesOf(task, folderOf(task, scope), scope.project), variables: variablesOf(task) };
}

function reachedBy({ step, scope, isProcess }: TrailStep): Dependencies {
  if (!isProcess || !mayRunScripts(step as Command)) return noDependencies();
  const { cwd, project } = scope;
  const { leavesPackage, namedPackages } = reachOf(step as Command, cwd, project);
  const projects = cwd === project.root ? namedPackages : [cwd, ...namedPackages];
  return { ...noDependencies(), projects, packagesUnder: leavesPackage ? [workspaceRootOf(project)] : [] };
}

/** A need that ran for another task was not asked to report. */
function unheardOf({ step, scope, isProcess, report }: TrailStep): string | undefined {
  if (!isProcess || report || !reachOf(step as Command, scope.cwd, scope.project).mayStartXrun) return undefined;
  return `${scope.output.activity!.label} had run already, and what its xrun did is not known`;
}

/** The next time it may run members that it passed over now, with no file of its own changed. */
function chosenByHistory({ step, scope, isProcess }: TrailStep): string | undefined {
  if (!isProcess || !mayRunScripts(step as Command)) return undefined;
  const { goesByHistory } = reachOf(step as Command, scope.cwd, scope.project);
  return goesByHistory ? "it selects members by git's history" : undefined;
}

/** A module is loaded once, so any of them may have been the function's. A member's are loaded in another process. */
function modulesOf(trails: Trail[], functions: TrailStep[]): string[] {
  const projects = new Set([...trails, ...functions].flatMap(({ scope }) => scope?.project ?? []));
  return [...new Set([...loadedModules(), ...[...projects].flatMap(({ sources }) => [...sources])])];
}

/** What a function calls is in no outline, so the files that define it count whole. */
function definitionsOf(trails: Trail[], steps: TrailStep[], modules: string[]): Dependencies {
  const definitions = noDependencies();
  for (const { task, scope } of trails) {
    if (!scope) continue;
    definitions.projects.push(task?.packageFolder ?? scope.project.root, workspaceRootOf(scope.project));
    if (task) definitions.files.push(...envFilesOf(task, scope.cwd, scope.project));
  }
  for (const { step, scope } of steps) {
    definitions.projects.push(scope.project.root);
    const manifest = step.kind === "command" && step.env?.npm_package_json;
    if (manifest) definitions.projects.push(path.dirname(manifest));
  }
  definitions.files.push(...modules);
  definitions.projects.push(...modules.map((file) => path.dirname(file)));
  definitions.readsRootOptions = steps.some(({ step }) => step.kind === "function" && mentionsRootOptions(step.fn)) ||
    modules.some((file) => mentionsRootOptions(readText(file)));
  return definitions;
}

function mentionsRootOptions(code: unknown): boolean {
  return String(code).includes("rootOptions");
}
