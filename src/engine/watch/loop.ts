// Runs a runner again and again. Fresh tasks skip themselves, and services stay up unless a change concerns them.
import path from "node:path";
import { now } from "../../host/clock.ts";
import { WorkTree } from "../../project/git/work-tree.ts";
import { PAST_A_TICK } from "../../project/stamps.ts";
import { type Outcome, STOPPED } from "../../tasks/events.ts";
import type { Runner } from "../../tasks/steps.ts";
import { sleep, withController } from "../abort.ts";
import { emit, notify } from "../activity.ts";
import { type Dependencies, workspaceRootOf } from "../skipping/dependencies.ts";
import { cacheFolderOf } from "../skipping/session.ts";
import { contain } from "../guard.ts";
import { outline } from "../outline.ts";
import { nodesOf, type Outline } from "../outline-tree.ts";
import { runRunner } from "../runner.ts";
import type { Scope, Work } from "../scope.ts";
import { type Service, Services } from "../services/services.ts";
import { type Change, FileWatcher, type Watched } from "./changes.ts";
import { type Edit, Edits, nameFiles } from "./edits.ts";
import { type TaskStart, type Watch, watchesByRun, watchesByServices } from "./hook.ts";
import { Interests, readFoldersOf } from "./interests.ts";
import { KeptTasks } from "./kept-tasks.ts";
import { OwnWrites, Progress } from "./own-writes.ts";
import { Reach } from "./reach.ts";

/** A run gets this long to end by itself, and a new file this long to prove that it is not a temporary one. */
const SHORT_RUN = 1000;

export async function runWatched(step: Runner, scope: Scope): Promise<Outcome> {
  emit(scope, { type: "watch" });
  const { globs, definition } = step.watch!;
  const project = step.project ?? scope.project;
  const tree = await outline(step, scope);
  const projects = [...new Set(nodesOf(tree).map((node) => node.project))];
  definition?.follow(projects);
  const root = workspaceRootOf(project);
  const workTree = new WorkTree(root, cacheFolderOf(root, scope.run.options));
  // Until git has answered for a repository, its files would be taken for untracked.
  for (const each of projects) await workTree.statusOf(path.join(each.root, "package.json"));
  const interests = new Interests(tree, project.root, workTree, await readFoldersOf(projects), globs);
  await new Rounds(step, scope, tree, interests).runUntilStopped();
  return STOPPED;
}

class Rounds implements Watch {
  readonly #services: Services;
  readonly #step: Runner;
  readonly #scope: Scope;
  readonly #interests: Interests;
  readonly #reach: Reach;
  readonly #kept: KeptTasks;
  readonly #progress: Progress;
  readonly #edits = new Edits();
  readonly #ownWrites: OwnWrites;
  readonly #watchers: FileWatcher[] = [];
  readonly #warn = (message: string) => notify(this.#scope, "warn", message);

  constructor(step: Runner, scope: Scope, tree: Outline, interests: Interests) {
    this.#services = new Services(scope.signal, { keepsReady: true });
    watchesByServices.set(this.#services, this);
    if (!step.watch!.globs) watchesByRun.set(scope.run, this);
    this.#step = step;
    this.#scope = scope;
    this.#interests = interests;
    this.#reach = new Reach(tree, interests);
    this.#kept = new KeptTasks(step.watch!.globs ? undefined : tree);
    this.#progress = new Progress(this.#services, this.#kept);
    this.#ownWrites = new OwnWrites(interests, this.#progress, this.#edits, this.#warn);
    this.#watch(interests);
  }

  async runUntilStopped(): Promise<void> {
    const { signal } = this.#scope;
    try {
      while (!signal.aborted) {
        const overtaking = await this.#runOnce();
        await (overtaking.length > 0 ? this.#edits.settle(signal) : this.#awaitEdits());
        if (!signal.aborted) this.#step.watch!.definition?.check("before a rerun");
        if (!signal.aborted) await this.#prepareRerun(overtaking);
      }
    } finally {
      if (!this.#step.watch!.globs) watchesByRun.delete(this.#scope.run);
      for (const watcher of this.#watchers) watcher.close();
      await this.#kept.drop(() => true, signal.reason);
      await this.#services.stopAll();
      this.#ownWrites.close();
    }
  }

  announce(start: TaskStart, scope: Scope): void {
    this.#kept.announce(start, scope);
  }

  async runTask(start: TaskStart, scope: Scope, work: Work): Promise<Outcome> {
    this.#progress.startTask(start.key);
    try {
      return await this.#kept.run(start, scope, work);
    } finally {
      this.#progress.endTask(start.key);
      this.#ownWrites.recheckSoon();
    }
  }

  learn(dependencies: Dependencies[], { call, project }: Scope): void {
    const otherPackages = dependencies.flatMap(({ projects }) => projects).filter((folder) => folder !== project.root);
    const manifests = otherPackages.map((cwd) => ({ cwd, inputs: ["package.json"], outputs: [] }));
    for (const owner of this.#reach.ownersOf(call.frame)) {
      for (const files of [...dependencies.flatMap(({ tasks }) => tasks), ...manifests]) {
        const watched = this.#interests.learn(owner, files);
        if (watched) this.#watch(watched);
      }
    }
  }

  #watch(watched: Watched): void {
    const watcher = new FileWatcher(watched, (change) => this.#note(change), this.#warn);
    this.#watchers.push(watcher);
    this.#edits.contents.readAhead(watcher.initialFiles);
  }

  #note(change: Change): void {
    if (path.basename(change.file) === ".gitignore") {
      this.#interests.readIgnoreRulesAgain();
      for (const watcher of this.#watchers) watcher.readAgain();
    }
    if (this.#interests.isWatched(change.file)) this.#ownWrites.note(change);
  }

  /** Ends when the run has ended. Gives the edits for which it was stopped, if it did not end by itself. */
  #runOnce(): Promise<Edit[]> {
    return withController(this.#scope.signal, async (controller) => {
      this.#progress.startRun();
      this.#ownWrites.startRun();
      this.#kept.startRound();
      const ended = new AbortController();
      const work: Work = (inner) => runRunner(this.#step, inner, this.#services);
      const running = contain({ ...this.#scope, signal: controller.signal }, work, "no").then(async (outcome) => {
        ended.abort();
        this.#progress.endRun();
        if (!controller.signal.aborted) await this.#finish(outcome);
      });
      const overtaking = await this.#awaitOvertaking(ended.signal);
      this.#kept.endRound();
      controller.abort({});
      await running;
      return overtaking;
    });
  }

  async #awaitOvertaking(ended: AbortSignal): Promise<Edit[]> {
    const earliest = now() + SHORT_RUN;
    while (!ended.aborted) {
      const found = await this.#edits.wait(ended);
      const mayBeTemporary = found.every(({ kind }) => kind === "add");
      await sleep(mayBeTemporary ? SHORT_RUN : Math.max(0, earliest - now()), ended);
      if (!ended.aborted && !this.#edits.isEmpty) return found;
    }
    return [];
  }

  async #finish(outcome: Outcome): Promise<void> {
    this.#ownWrites.loops.finishRun();
    this.#ownWrites.recheckSoon();
    this.#step.watch!.definition?.check("after a run");
    // From then on, a new file is later than the end of the run.
    await sleep(PAST_A_TICK, this.#scope.signal);
    emit(this.#scope, { type: "idle", outcome });
  }

  /** Between runs nothing waits for a service or a task that goes on, so nothing else would tell of its failure. */
  async #awaitEdits(): Promise<void> {
    let isWaiting = true;
    const services = this.#services.all.filter(({ run }) => run.isRunning).map(({ run }) => run.outcome);
    for (const end of [...services, ...this.#kept.running]) {
      end.then((outcome) => {
        if (isWaiting && outcome.status === "failed") emit(this.#scope, { type: "idle", outcome });
      });
    }
    await this.#edits.wait(this.#scope.signal);
    isWaiting = false;
  }

  async #prepareRerun(overtaking: Edit[]): Promise<void> {
    const edits = this.#edits.take();
    // A run that was stopped for a file that has gone again must still start anew.
    const causes = edits.length > 0 ? edits : overtaking;
    const message = causes.length > 0 ? `${nameFiles(causes.map(({ file }) => file))} changed` : "starting again";
    emit(this.#scope, { type: "notice", level: "info", message });
    const isByPerson = causes.some(({ whileIdle }) => whileIdle);
    const pause = this.#ownWrites.loops.endRun(isByPerson ? [] : causes);

    const wasBusy = this.#progress.isBusy;
    await this.#stopWhatIsReached(edits);
    // What a service wrote while it stopped is no edit of a person's.
    if (wasBusy) this.#progress.endRun();
    if (pause > 0) await sleep(pause, this.#scope.signal);
    // More may change while something is stopping.
    while (!this.#scope.signal.aborted) {
      this.#ownWrites.releaseDoubtful();
      const more = this.#edits.take();
      if (more.length === 0) break;
      await this.#stopWhatIsReached(more);
    }
  }

  /** Tasks go before the services that they may need for their cleanup. */
  async #stopWhatIsReached(edits: Edit[]): Promise<void> {
    const files = edits.map(({ file }) => file);
    const isStale = this.#reach.services(files);
    const mustGo = ({ isUp, description }: Service) => !isUp || isStale(description.key);
    const staying = this.#services.all.filter((service) => !mustGo(service));
    const reached = this.#reach.tasks(files, new Set(staying.map(({ description }) => description.key)));
    await this.#kept.drop((key) => reached.has(key));
    await Promise.all(this.#services.all.filter(mustGo).map((service) => this.#services.stop(service)));
  }
}
