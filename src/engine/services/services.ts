// The one owner of a runner's services. A service runs while something holds it, or a step to come may ask for it.
import { nextTurn } from "../../host/clock.ts";
import { OK, type Outcome } from "../../tasks/events.ts";
import type { Readiness, Step } from "../../tasks/steps.ts";
import type { StopReason } from "../abort.ts";
import { TaskRun } from "../task-runs.ts";

/** A scope's part in all this. */
export interface ServiceContext {
  /** In `needs`: holds the services among them. */
  neededBy?: Holder;
  /** In a step that others follow: holds a service that is called by name, so that those need not wait for its end. */
  followedBy?: Holder;
  /** In a service's own task. */
  own?: Service;
  agenda?: Agenda;
}

/** With `staysUp`, the holder also waits for the service's end. */
export type Holder = (service: Service, staysUp: boolean) => void;

/** A function may ask for any service, and nobody can know before it has run. */
export type Demand = "certain" | "possible" | "none";

/** The steps of a group or a task that have not begun. */
export interface Agenda {
  begin(step: Step): void;
  clear(): void;
  /** Goes by the steps as they are at the moment of the call. */
  demandFor(definitionId: string): Promise<Demand>;
}

interface ServiceDescription {
  /** Its identity. */
  key: string;
  definitionId: string;
  name: string;
  readiness: Readiness;
}

export class Service {
  readonly description: ServiceDescription;
  readonly run: TaskRun;
  /** Resolves to OK once it is ready, or else with its end. */
  readonly ready: Promise<Outcome>;
  state: "starting" | "ready" | "stopping" | "ended" = "starting";
  holders = 0;
  /** A task counts on it, so that even a clean exit is a failure. */
  isNeeded = false;
  /** When its body last began, in milliseconds since 1970. It has not seen a file that is newer. */
  startedAt: number | undefined;
  readonly #controller = new AbortController();
  #settle!: (outcome: Outcome) => void;

  constructor(description: ServiceDescription, caller: TaskRun | undefined, work: ServiceWork) {
    this.description = description;
    this.ready = new Promise((resolve) => this.#settle = resolve);
    this.run = new TaskRun(description.name, caller, async () => {
      const outcome = await work(this);
      this.state = "ended";
      this.#settle(outcome);
      return outcome;
    });
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  get isUp(): boolean {
    return this.state === "starting" || this.state === "ready";
  }

  markReady(): void {
    if (this.state === "starting") this.state = "ready";
    this.#settle(OK);
  }

  async stop(reason: StopReason): Promise<void> {
    if (this.isUp) {
      this.state = "stopping";
      this.#controller.abort(reason);
    }
    await this.run.outcome;
  }
}

type ServiceWork = (service: Service) => Promise<Outcome>;

export class Services {
  readonly agendas: Set<Agenda> = new Set();
  readonly #byKey = new Map<string, Service>();
  readonly #signal: AbortSignal;
  readonly #keepsReady: boolean;

  /**
   * `signal` stops no service, since each must outlive the cleanup of its dependents. It only says which signal to send.
   * With `keepsReady`, a service that is ready stays up until it is told to stop.
   */
  constructor(signal: AbortSignal, { keepsReady = false } = {}) {
    this.#signal = signal;
    this.#keepsReady = keepsReady;
  }

  /** Those that run, and those that have failed: a later task that needs one of those fails too. */
  get all(): Service[] {
    return [...this.#byKey.values()];
  }

  get isEmpty(): boolean {
    return this.#byKey.size === 0;
  }

  find(key: string): Service | undefined {
    return this.#byKey.get(key);
  }

  start(description: ServiceDescription, caller: TaskRun | undefined, work: ServiceWork): Service {
    const service = new Service(description, caller, async (self) => {
      const outcome = await work(self);
      if (outcome.status !== "failed" || self.signal.aborted) this.#forget(self);
      return outcome;
    });
    this.#byKey.set(description.key, service);
    return service;
  }

  async release(service: Service, reason?: StopReason): Promise<void> {
    service.holders--;
    await this.#stopIfUnwanted(service, "possible", reason);
  }

  /** For when steps have left the agendas without asking for a service that was kept for them. */
  async stopUnwanted(): Promise<void> {
    await Promise.all(this.all.map((service) => this.#stopIfUnwanted(service, "possible")));
  }

  /** A service that was only kept in case a function asks for it must not stand in the way of another. */
  async makeRoomFor(readiness: Readiness): Promise<void> {
    const rivals = this.all.filter(({ description }) => mayShareAddress(description.readiness, readiness));
    await Promise.all(rivals.map((service) => this.#stopIfUnwanted(service, "certain")));
  }

  async stop(service: Service, reason?: StopReason): Promise<void> {
    await service.stop(reason ?? this.#signal.reason ?? {});
    this.#forget(service);
  }

  /** A service that another one holds goes after that one. */
  async stopAll(): Promise<void> {
    while (!this.isEmpty) {
      const unheld = this.all.filter(({ holders }) => holders === 0);
      await Promise.all((unheld.length > 0 ? unheld : this.all).map((service) => this.stop(service)));
    }
  }

  async #stopIfUnwanted(service: Service, keptFor: "certain" | "possible", reason?: StopReason): Promise<void> {
    if (!this.#isIdle(service)) return;
    // By the next turn of the event loop, each step that has begun has put its own steps on an agenda.
    await nextTurn();
    const { definitionId } = service.description;
    const demands = await Promise.all([...this.agendas].map((agenda) => agenda.demandFor(definitionId)));
    const isWanted = demands.includes("certain") || demands.includes(keptFor);
    if (!isWanted && this.#isIdle(service)) await this.stop(service, reason);
  }

  #isIdle(service: Service): boolean {
    return service.holders === 0 && service.isUp && !(this.#keepsReady && service.state === "ready");
  }

  #forget(service: Service): void {
    const { key } = service.description;
    if (this.#byKey.get(key) === service) this.#byKey.delete(key);
  }
}

function mayShareAddress(one: Readiness, other: Readiness): boolean {
  const [port, otherPort] = [one, other].map(({ port, url }) => port ?? (url && Number(new URL(url).port)));
  return !port || !otherPort || port === otherPort;
}
