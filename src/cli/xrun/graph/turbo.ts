// `--turbo`: runs what `turbo run` would.
import type { Request } from "../../../engine/run.ts";
import { showPath } from "../../../project/paths.ts";
import { Definitions } from "../../../project/turbo/definitions.ts";
import { FLAGS_BY_OPTION } from "../../../project/turbo/globals.ts";
import { companionsOf, nearestThatRun, TurboGraph, type TurboTask } from "../../../project/turbo/graph.ts";
import { findOverlaps } from "../../../project/turbo/overlaps.ts";
import { readTurboRepository, type TurboRepository } from "../../../project/turbo/repository.ts";
import { UserError } from "../../../tasks/errors.ts";
import { Registry } from "../../../tasks/registry.ts";
import type { EnvValues, Step } from "../../../tasks/steps.ts";
import { Flags } from "../../flags.ts";
import type { Invocation } from "../../invocation.ts";
import { asksForAffected, type XrunFlags, type XrunLine } from "../flags.ts";
import { givenVariables, toRequest, workingFolder } from "../request.ts";
import { schedulingFor } from "./projects.ts";
import { ownSteps } from "./shard.ts";
import { selectPackages } from "./turbo-packages.ts";
import { turboCalls } from "./turbo-tasks.ts";

export async function turboRequest(line: XrunLine, invocation: Invocation): Promise<Request> {
  const { flags } = line;
  const cwd = workingFolder(flags, invocation);
  const repository = await readTurboRepository(cwd, { env: invocation.env, given: flags.text("package-manager") });
  const definitions = await Definitions.read(repository);
  refuseWhatDoesNotFit(line, repository);
  const isTurbosWord = line.words.length > 1 && line.words[0] === "run" && !definitions.taskNames.includes("run");
  const words = isTurbosWord ? line.words.slice(1) : line.words;

  const { members, notices } = await selectPackages(repository, words, flags, { ...invocation, cwd });
  const graph = new TurboGraph(repository, definitions, !flags.isOn("parallel"));
  const requested = words.flatMap((word) => graph.request(word, members));
  const tasks = graph.complete();
  const uncached = findUncached(tasks, repository, flags, notices);
  const callOf = await turboCalls(tasks, { repository, definitions, line: { ...line, words }, invocation, uncached });

  const hasCompanions = tasks.some(({ companions }) => companions.length > 0);
  const units = nearestThatRun(requested).map((task) => {
    const companions = hasCompanions ? companionsOf(task) : [];
    const step: Step = companions.length > 0
      ? { kind: "parallel", steps: [task, ...companions].map(callOf) }
      : callOf(task);
    return { step, sortKey: `${task.name}\0${task.id}` };
  });
  if (units.length === 0 && notices.length === 0) {
    notices.push(`No selected package has a script for ${words.join(" or ")}.`);
  }
  const steps = flags.has("shard") ? [...ownSteps(units, flags)] : units.map(({ step }) => step);

  const scheduling = await schedulingFor(flags);
  const jobs = await flags.jobs("jobs") ?? (flags.isOn("parallel") ? Infinity : await concurrencyOf(repository));
  const request = await toRequest({ kind: "parallel", steps }, new Registry(repository.workspace.root.folder), flags);
  const remote = remoteCacheOf(repository, { ...invocation.env, ...givenVariables(flags, invocation) });
  return { ...request, jobs, scheduling, env: remote.env, warnings: [...notices, ...remote.warnings] };
}

function findUncached(
  tasks: TurboTask[],
  { workspace }: TurboRepository,
  flags: XrunFlags,
  notices: string[],
): Set<TurboTask> {
  // A key would lack those of the package's dependencies.
  if (flags.isOn("parallel")) return new Set(tasks);
  const overlaps = [...findOverlaps(tasks, workspace.root.folder)].filter(([task]) => task.definition.cache);
  if (overlaps.length > 0) {
    const [task, other] = overlaps[0];
    notices.push(
      `${task.id} and ${other.id} share outputs, and neither depends on the other. ` +
        `Such tasks are not cached (${overlaps.length} in this run).`,
    );
  }
  return new Set(overlaps.map(([task]) => task));
}

/** The remote cache is set by variables, so leaving those out of the run's own turns it off. */
function remoteCacheOf({ globals }: TurboRepository, env: EnvValues): { env?: EnvValues; warnings: string[] } {
  const { enabled, signature } = globals.remoteCache;
  const off = { TURBO_API: undefined, TURBO_TOKEN: undefined };
  if (!enabled) return { env: off, warnings: [] };
  if (!signature || !env.TURBO_TOKEN || env.TURBO_REMOTE_CACHE_SIGNATURE_KEY) return { warnings: [] };
  const warning =
    "The remote cache is off: turbo.json asks for signatures, and TURBO_REMOTE_CACHE_SIGNATURE_KEY is not set.";
  return { env: off, warnings: [warning] };
}

function refuseWhatDoesNotFit({ flags, words }: XrunLine, { globals, rootFile }: TurboRepository): void {
  const option = words.find((word) => word.startsWith("-"));
  if (option) throw new UserError(`Put xrun's option ${option} before the tasks, or a script's after "--".`);
  for (const name of ["serial", "race"] as const) {
    if (flags.isOn(name)) {
      throw new UserError(`The option --${name} does not go with --turbo, where turbo.json sets the order.`);
    }
  }
  const isGiven = { filter: flags.has("filter"), affected: asksForAffected(flags) };
  for (const name of ["filter", "affected"] as const) {
    if (!isGiven[name] || !globals.futureFlags.includes(FLAGS_BY_OPTION[name])) continue;
    const key = `futureFlags.${FLAGS_BY_OPTION[name]}`;
    throw new UserError(
      `${showPath(rootFile.file)}: xrun does not understand "${key}", which changes what --${name} selects.`,
    );
  }
}

function concurrencyOf({ globals }: TurboRepository): Promise<number | undefined> {
  const flags = new Flags();
  flags.add("jobs", globals.concurrency);
  return flags.jobs("jobs");
}
