// An xrun that a script calls.
import path from "node:path";
import type { Site } from "../../engine/scope.ts";
import { startTime } from "../../host/clock.ts";
import { selfCommand } from "../../host/mod.ts";
import { linesReporter } from "../../output/lines.ts";
import { statOf } from "../../project/paths.ts";
import { hasCode, type Project } from "../../project/project.ts";
import { ALL_VARIABLES, Registry } from "../../tasks/registry.ts";
import { type Command, type EnvValues, type Step, within } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { parseXrunLine, XRUN_FLAGS } from "./flags.ts";
import { joinWorkspace } from "./graph/join.ts";
import { givenVariables, openProject, ownVariables, toRequest } from "./request.ts";
import { selectSteps } from "./selection.ts";

/** Steps of this run where that changes nothing, and otherwise a second process of this same program. */
export async function nestedXrun(argv: string[], invocation: Invocation, site: Site): Promise<Step> {
  return await inPlace(argv, invocation, site).catch(() => undefined) ?? selfStep(argv, invocation);
}

export function selfStep(argv: string[], { host }: Invocation): Command {
  return { kind: "command", text: "xrun", argv: selfCommand(host), args: argv, silent: true };
}

async function inPlace(argv: string[], invocation: Invocation, site: Site): Promise<Step | undefined> {
  const line = parseXrunLine(argv);
  const { flags } = line;
  const project = await openProject(flags, invocation);
  if (line.words.length === 0 || [...flags.values.keys()].some((name) => !XRUN_FLAGS[name].inPlace)) return undefined;
  const given = givenVariables(flags, invocation);
  const env = { ...given, ...ownVariables(flags, project.root, { ...invocation.env, ...given }) };
  if (hasCode(project)) {
    const loaded = site.project;
    if (!(loaded instanceof Registry) || !wouldLoadTheSame(project, loaded, { ...invocation.env, ...env })) {
      return undefined;
    }
    project.registry.adoptCode(loaded);
  }
  project.finish();
  await project.addSharedScripts?.(line.words);

  const { registry } = project;
  const inWorkspace = await joinWorkspace(project, line, invocation);
  const request = { ...await toRequest(await selectSteps(line, registry), registry, flags), ...inWorkspace };
  const labels = flags.isOn("quiet") ? "never" : "beside";
  const step = within({ cwd: project.root }, { ...request, env, present: (screen) => linesReporter(screen, labels) });
  // A function may exit, change the folder or count on fresh module state, and all of that must stay its process's own.
  return hasCode(project) && await site.callsFunctions(step) ? undefined : step;
}

function wouldLoadTheSame({ root, modules }: Project, loaded: Registry, env: EnvValues): boolean {
  const unchanged = (file: string) => (statOf(file)?.ctimeMs ?? Infinity) < startTime;
  return loaded.root === root && modules.length > 0 &&
    modules.every((file) => loaded.sources.has(path.resolve(root, file))) &&
    [...loaded.sources].every(unchanged) &&
    [...loaded.envReads].every(([name, value]) => name !== ALL_VARIABLES && env[name] === value);
}
