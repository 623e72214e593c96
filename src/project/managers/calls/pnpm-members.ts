// `pnpm -r` and `pnpm --filter`.
import { isRecord } from "../../../tasks/errors.ts";
import type { Group, Step } from "../../../tasks/steps.ts";
import { isOn } from "../../npm-config.ts";
import { filterMembers } from "../../workspace/filter.ts";
import { findWorkspace, type Member, type Workspace } from "../../workspace/mod.ts";
import { isAtLeast } from "../names.ts";
import { asTheyBecomeReady, type DependenciesOf, inBatches, throughOthers } from "./order.ts";
import { YIELDING_COMMANDS } from "./pnpm-line.ts";
import { concurrencyOf, matchingScripts, type PnpmCall } from "./pnpm-scripts.ts";
import { canRunSeveral, runOf } from "./pnpm-several.ts";
import { membersStep } from "./site.ts";

interface Job {
  member: Member;
  name: string;
}

type JobsOf = (member: Member) => Job[];
type Order = DependenciesOf<Member>;

interface Plan {
  jobs: Job[];
  /** Whether two scripts could ever run at once, as pnpm sees it. */
  mayOverlap: boolean;
  arrange(steps: Step[]): Group;
}

export async function membersOfPnpm(pnpm: PnpmCall): Promise<Step | undefined> {
  const { line, setup, call, site } = pnpm;
  const { settings, major, version } = setup;
  const mayBeOwnCommand = line.verb === "implied" && major >= 11 && YIELDING_COMMANDS.includes(line.name);
  if (line.verb === "exec" || mayBeOwnCommand || line.options.has("workspace-root")) return undefined;
  if (settings.required_scripts || line.options.has("dir")) return undefined;
  const workspace = await findWorkspace(call.folder, { manager: "pnpm", version: version ?? String(major) });
  const limit = concurrencyOf(setup);
  if (!workspace?.members.length || !limit) return undefined;

  const members = await select(workspace, pnpm);
  const scripts = new Map(members.map((member) => [member, scriptsOf(member, pnpm)]));
  if ([...scripts.values()].includes(undefined)) return undefined;
  const jobsOf = (member: Member) => scripts.get(member)!.map((name) => ({ member, name }));
  const keepGoing = "bail" in settings && !isOn(settings.bail);
  const order = orderOf(workspace, members, pnpm);
  const plan = order && (major >= 12 ? planGraph : planBatches)(members, jobsOf, order, { limit, keepGoing });
  if (!plan || plan.jobs.length === 0) return undefined;

  const isLabelled = isOn(settings.stream) || (limit > 1 && plan.mayOverlap);
  if (!canRunSeveral(pnpm, isLabelled)) return undefined;
  const runs = plan.jobs.map(({ member, name }) => runOf(name, member.folder, isLabelled, pnpm));
  return { ...membersStep(runs, site, plan.arrange), failureCode: major >= 12 || keepGoing ? 1 : undefined };
}

/** In the order of the filters that choose them. */
async function select(workspace: Workspace, { line, setup, site }: PnpmCall): Promise<Member[]> {
  const includeRoot = isOn(setup.settings.include_workspace_root);
  const filter = (texts: string[]) => filterMembers(workspace, texts, { ...site, reading: "pnpm", includeRoot });
  const texts = line.options.all("filter");
  const chosen = await filter(texts);
  const inclusions = texts.filter((text) => !text.startsWith("!"));
  if (!sorts(setup.settings) && setup.major < 12) return chosen.sort((a, b) => a.folder < b.folder ? -1 : 1);
  if (inclusions.length < 2) return chosen;
  const ordered = (await Promise.all(inclusions.map((text) => filter([text])))).flat();
  return [...new Set(ordered)].filter((member) => chosen.includes(member));
}

function sorts(settings: PnpmCall["setup"]["settings"]): boolean {
  return !("sort" in settings) || isOn(settings.sort);
}

/** pnpm passes over the very script that has called it. */
function scriptsOf(
  { manifest, foreignManifest, folder }: Member,
  { line, site: { env } }: PnpmCall,
): string[] | undefined {
  if (foreignManifest) return undefined;
  const names = matchingScripts(line.name, isRecord(manifest?.scripts) ? manifest.scripts : {}, env);
  return names?.filter((name) => name !== env.npm_lifecycle_event || folder !== env.PNPM_SCRIPT_SRC_DIR);
}

/** Later versions also follow a dependency through members that were not chosen. */
function orderOf(workspace: Workspace, members: Member[], { setup }: PnpmCall): Order | undefined {
  if (!sorts(setup.settings)) return () => [];
  const chosen = new Set(members);
  const all = (member: Member) => workspace.managerEdgesOf(member).map(({ to }) => to);
  const direct = (member: Member) => [...new Set(all(member))].filter((other) => other !== member && chosen.has(other));
  if (setup.major <= 10) return direct;
  const indirect = throughOthers(chosen, all);
  if (isAtLeast(setup.version, 11, 22)) return indirect;
  const [one, other] = [direct, indirect].map((order) =>
    inBatches(members, order)?.map((batch) => batch.map(({ id }) => id))
  );
  return JSON.stringify(one) === JSON.stringify(other) ? direct : undefined;
}

interface Pace {
  limit: number;
  keepGoing: boolean;
}

/** Before version 12, a batch of members starts when all of the batch before it have ended. */
function planBatches(members: Member[], jobsOf: JobsOf, order: Order, pace: Pace): Plan | undefined {
  const batches = inBatches(members, order)?.map((batch) => batch.flatMap(jobsOf));
  if (!batches) return undefined;
  const jobs = batches.flat();
  const arrange = (steps: Step[]): Group => {
    const stepOf = (job: Job) => steps[jobs.indexOf(job)];
    const groups = batches.map((batch) => limited(batch.map(stepOf), pace));
    return { kind: "series", steps: groups, keepGoing: pace.keepGoing };
  };
  return { jobs, mayOverlap: members.length > 1, arrange };
}

/** From version 12 on, a script starts when those that it depends on have succeeded. */
function planGraph(members: Member[], jobsOf: JobsOf, order: Order, pace: Pace): Plan | undefined {
  const sorted = asTheyBecomeReady(members, order);
  if (!sorted) return undefined;
  const jobs = sorted.flatMap(jobsOf);
  const earlier = throughOthers(new Set(jobs.map(({ member }) => member)), order);
  const waitsFor = jobs.map(({ member }) =>
    jobs.flatMap((other, index) => earlier(member).includes(other.member) ? [index] : [])
  );
  const isChain = waitsFor.every((indexes, index) => index === 0 || indexes.includes(index - 1));
  const arrange = (steps: Step[]): Group => {
    const isSerial = (isChain || pace.limit === 1) && !pace.keepGoing;
    return isSerial
      ? { kind: "series", steps }
      : { kind: "parallel", steps, waitsFor, jobs: pace.limit, keepGoing: pace.keepGoing };
  };
  return { jobs, mayOverlap: !isChain, arrange };
}

function limited(steps: Step[], { limit, keepGoing }: Pace): Group {
  return { kind: limit > 1 ? "parallel" : "series", steps, jobs: limit, keepGoing };
}
