// The projects of one workspace. Each is read when it is first asked for, into a registry of its own.
import { discover } from "../../../project/discover.ts";
import { hasCode, packageConfig, type Project, readPackage } from "../../../project/project.ts";
import type { KnownPackages } from "../../../project/providers.ts";
import { readText } from "../../../project/text.ts";
import type { Member, Workspace } from "../../../project/workspace/mod.ts";
import { messageOf, UserError } from "../../../tasks/errors.ts";
import { findEntries } from "../../../tasks/lookup.ts";
import { isExclusion, isPattern, nameMatcher } from "../../../tasks/patterns.ts";
import { applySettings, defaultSettings } from "../../../tasks/settings.ts";
import { readSharedFields, ROOT_ID, type SharedFields } from "../../../tasks/shared-fields.ts";
import type { EnvValues, ProjectTasks, Scheduling } from "../../../tasks/steps.ts";
import { suggest } from "../../../tasks/suggest.ts";
import { cpuCount, Flags } from "../../flags.ts";
import type { Invocation } from "../../invocation.ts";
import { XRUN_FLAGS, type XrunFlags, type XrunLine } from "../flags.ts";
import { givenVariables, openProject, ownVariables } from "../request.ts";
import { MemberInGraph, type Neighbours } from "./membership.ts";

export interface OpenMember {
  project: Project;
  /** The command line's options for members, and those of its own package.json. */
  flags: XrunFlags;
  /** What `--env` and `--env-file` set for it. */
  given: EnvValues;
  membership: MemberInGraph;
}

/** Loads a project's code, given the variables that xrun sets for it. */
export type LoadMember = (project: Project, env: EnvValues) => Promise<void>;

type Members = Record<string, unknown> | undefined;

export class WorkspaceProjects implements Neighbours {
  readonly root: string;
  sharedFields: SharedFields = readSharedFields();
  /** Labels name the task too, since a member runs several that were not asked for. */
  labelsTasks = true;
  dropsOrder: (taskName: string) => boolean = () => false;
  /** Scripts see their own folder as INIT_CWD, as they do where a package manager is started in each member. */
  startsInMembers = false;
  /** What followed xrun's own options, where it is meant for the members. */
  line?: Pick<XrunLine, "words" | "rest">;
  /** To be shown before the run. */
  readonly warnings: string[] = [];
  readonly #flags: XrunFlags;
  readonly #invocation: Invocation;
  readonly #given: EnvValues;
  readonly #opened = new Map<string, Promise<OpenMember>>();
  readonly #knownPackages: KnownPackages = new Map();
  #workspace: Promise<Workspace> | undefined;
  #byId: Map<string, Member> | undefined;
  #byFolder: Map<string, Member> | undefined;
  #selectedDependencies: Map<Member, Member[]> | undefined;
  #hasWarnedOfCycles = false;

  constructor(root: string, flags: XrunFlags, invocation: Invocation, workspace?: Workspace) {
    this.root = root;
    this.#flags = flags;
    this.#given = givenVariables(flags, invocation);
    this.#invocation = { ...invocation, env: { ...invocation.env, ...this.#given } as Invocation["env"] };
    this.#workspace = workspace && Promise.resolve(workspace);
  }

  workspace(): Promise<Workspace> {
    this.#workspace ??= import("../../../project/workspace/mod.ts")
      .then(async ({ findWorkspace }) => (await findWorkspace(this.root))!);
    return this.#workspace;
  }

  /** By default a member's code is loaded in a process of its own. */
  open(member: Pick<Member, "id" | "folder">, load?: LoadMember): Promise<OpenMember> {
    if (!this.#opened.has(member.folder)) this.#opened.set(member.folder, this.#read(member, load));
    return this.#opened.get(member.folder)!;
  }

  /** For the project that this process has opened already. */
  adopt(project: Project, folder: string, id: string): MemberInGraph {
    const membership = this.#membershipFor(project, { id, folder }, this.#flags, this.#given);
    this.#opened.set(folder, Promise.resolve({ project, flags: this.#flags, given: this.#given, membership }));
    return membership;
  }

  /** Reads `members` from the root's package.json and, where it has one, its task file. */
  async readSharedFields(): Promise<void> {
    const root = { id: ROOT_ID, folder: this.root };
    const isInCode = this.#opened.has(this.root) || discover(this.root, true).taskFile !== undefined;
    const members = isInCode
      ? await membersInCode(this.root, this.open(root, this.#inOwnProcess(true)), this.warnings)
      : await membersInManifest(this.root);
    if (!members) return;
    this.sharedFields = readSharedFields(members);
    for (const id of this.sharedFields.memberIds) {
      if (await this.#memberWithId(id)) continue;
      throw new UserError(`"members" names "${id}", which is no workspace.${suggest(id, this.#byId!.keys())}`);
    }
  }

  async project(id: string): Promise<ProjectTasks | undefined> {
    const member = await this.#memberWithId(id);
    return member && (await this.open(member)).project.registry;
  }

  async dependenciesOf(folder: string): Promise<ProjectTasks[]> {
    const member = await this.memberIn(folder);
    if (!member) return [];
    const workspace = await this.workspace();
    const dependencies = this.#awaitedBy(member, workspace);
    const dropped = workspace.cycles.flatMap((cycle) => cycle.dropped).filter(({ from }) => from === member);
    if (dropped.length > 0) await this.warnOfCycles([member, ...dropped.map(({ to }) => to)]);
    const opened = await Promise.all(dependencies.map((dependency) => this.open(dependency)));
    return opened.map(({ project }) => project.registry);
  }

  async foldersLeftOut(folder: string): Promise<string[]> {
    const member = await this.memberIn(folder);
    if (!member) return [];
    const workspace = await this.workspace();
    const declaredBy = (each: Member) => workspace.edgesOf(each).map(({ to }) => to);
    const awaited = new Set(this.#awaitedBy(member, workspace));
    const leftOut = new Set(declaredBy(member).filter((each) => !awaited.has(each)));
    for (const each of leftOut) if (each !== member) declaredBy(each).forEach((next) => leftOut.add(next));
    leftOut.delete(member);
    return [...leftOut].map((each) => each.folder);
  }

  /** `--parallel` frees the tasks that the command line names. What those need keeps its order. */
  async dropOrderOf(words: string[]): Promise<void> {
    if (!this.#flags.isOn("parallel")) return;
    const names = words.filter((word) => !word.startsWith("-")).flatMap((word) => [word, ...word.split(/[\s,[\]#/]/)]);
    const matchers = await Promise.all(names.filter(isPattern).filter((name) => !isExclusion(name)).map(nameMatcher));
    this.dropsOrder = (taskName) => names.includes(taskName) || matchers.some((matches) => matches(taskName));
  }

  /** From here on, `^build` leads only to these members, through any others. */
  async keepAmong(members: Member[]): Promise<void> {
    const { orderMembers } = await import("../../../project/workspace/order.ts");
    const order = orderMembers(await this.workspace(), members);
    this.#selectedDependencies = new Map(
      members.map((member, at) => [member, order[at].map((index) => members[index])]),
    );
  }

  /** One line a run is enough. */
  async warnOfCycles(running: Member[]): Promise<void> {
    const { describeCycles } = await import("../../../project/workspace/cycles.ts");
    const warning = describeCycles(await this.workspace(), running);
    if (!warning || this.#hasWarnedOfCycles) return;
    this.#hasWarnedOfCycles = true;
    this.warnings.push(warning);
  }

  async memberIn(folder: string): Promise<Member | undefined> {
    const { root, members } = await this.workspace();
    this.#byFolder ??= new Map([root, ...members].map((member) => [member.folder, member]));
    return this.#byFolder.get(folder);
  }

  async anyHasTask(name: string): Promise<boolean> {
    if (this.sharedFields.taskNames.includes(name)) return true;
    const { members } = await this.workspace();
    if (members.some(({ manifest }) => Object.hasOwn(Object(manifest?.scripts), name))) return true;
    for (const member of members) {
      const { project } = await this.open(member);
      if ((await findEntries(project.registry, name)).length > 0) return true;
    }
    return false;
  }

  #awaitedBy(member: Member, workspace: Workspace): Member[] {
    return this.#selectedDependencies?.get(member) ?? workspace.dependenciesOf(member);
  }

  async #memberWithId(id: string): Promise<Member | undefined> {
    const { root, members } = await this.workspace();
    this.#byId ??= new Map([[ROOT_ID, root], ...[root, ...members].map((member) => [member.id, member] as const)]);
    return this.#byId.get(id);
  }

  async #read(member: Pick<Member, "id" | "folder">, load = this.#inOwnProcess(false)): Promise<OpenMember> {
    const flags: XrunFlags = new Flags();
    for (const [name, values] of this.#flags.values) {
      if (XRUN_FLAGS[name].forMembers || XRUN_FLAGS[name].inherited) flags.values.set(name, values);
    }
    flags.add("cwd", member.folder);
    const invocation = this.startsInMembers ? { ...this.#invocation, cwd: member.folder } : this.#invocation;
    const project = await openProject(flags, invocation, { prefix: this.root, knownPackages: this.#knownPackages });
    const given = { ...givenVariables(flags, this.#invocation), ...this.#given };
    const membership = this.#membershipFor(project, member, flags, given);
    if (hasCode(project)) await load(project, membership.variables().own);
    project.finish();
    return { project, flags, given, membership };
  }

  #inOwnProcess(quiet: boolean): LoadMember {
    return async (project, own) => {
      const { MemberCode } = await import("../../../run/member-process/member-code.ts");
      const { host, env } = this.#invocation;
      const variables = Object.entries({ ...env, ...own }).filter(([, value]) => value !== undefined);
      const flags = this.#flags;
      const keepsStdout = flags.text("output") === "json" || flags.has("json") || flags.has("graph");
      const options = { host, quiet, keepsStdout, line: this.line };
      await new MemberCode(project, { ...options, env: Object.fromEntries(variables) as Invocation["env"] }).load();
    };
  }

  #membershipFor(
    project: Project,
    member: Pick<Member, "id" | "folder">,
    flags: XrunFlags,
    given: EnvValues,
  ): MemberInGraph {
    const { env } = this.#invocation;
    let own: EnvValues | undefined;
    const variables = () => {
      own ??= ownVariables(flags, project.root, { ...env, ...given });
      // A PATH that was given is part of xrun's own by now, behind the member's bins.
      const path = given.PATH && own.PATH ? { PATH: own.PATH } : {};
      return { inherited: env, own: { ...own, ...project.registry.settings.env, ...given, ...path } };
    };
    const id = member.folder === this.root ? ROOT_ID : member.id;
    const membership = new MemberInGraph(id, member, this, variables);
    project.registry.membership = membership;
    return membership;
  }
}

export async function schedulingFor(flags: XrunFlags): Promise<Scheduling> {
  if (flags.isOn("parallel")) return { jobs: Infinity, adviceOnStall: 'If those never end, give them "ready".' };
  return { jobs: await cpuCount(), adviceOnStall: "If those never end, as servers do not, add --parallel." };
}

/** The `members` setting in the package.json of a workspace's root. */
async function membersInManifest(root: string): Promise<Members> {
  const { members } = packageConfig((await readPackage(root))!);
  const settings = defaultSettings();
  applySettings(settings, { members }, "package.json xrun");
  return settings.members;
}

/**
 * A task file that does not load must not stop the members' tasks, which can run without it, unless it plainly has
 * fields for them.
 */
async function membersInCode(
  root: string,
  opening: Promise<{ project: Project }>,
  warnings: string[],
): Promise<Members> {
  try {
    return (await opening).project.registry.settings.members;
  } catch (error) {
    const { taskFile } = discover(root, true);
    if (taskFile && /\bmembers\s*[:,}]/.test(readText(taskFile) ?? "")) throw error;
    warnings.push(`The workspace's task file did not load, so any "members" in it do not apply: ${messageOf(error)}`);
    return membersInManifest(root);
  }
}
