// The engine as a function in a member's process sees it: each request goes to xrun.
import type { EnginePort, Job, ProcessState, Variables, Write } from "../../engine/functions/port.ts";
import { processEnv } from "../../host/mod.ts";
import { assignEnv, envKey } from "../../process/search-path.ts";
import type { Peer } from "../../run/member-process/peer.ts";
import type { CallRequest, EngineMethods, MemberMethods } from "../../run/member-process/protocol.ts";
import type { EnvValues } from "../../tasks/steps.ts";

export class RemoteEngine implements EnginePort {
  readonly id: number;
  readonly signal: AbortSignal;
  readonly write: Write | undefined;
  readonly start: (job: Job) => void;
  /** How many of its jobs are under way. */
  jobs = 0;
  readonly #peer: Peer<MemberMethods, EngineMethods>;
  readonly #values: Record<string, string>;
  readonly #controller = new AbortController();

  constructor(
    request: CallRequest,
    peer: Peer<MemberMethods, EngineMethods>,
    write: Write | undefined,
    start: (job: Job) => void,
  ) {
    this.id = request.callId;
    this.#values = request.variables;
    this.#peer = peer;
    this.signal = this.#controller.signal;
    this.write = write;
    this.start = start;
  }

  readonly variables: Variables = {
    get: (name) => {
      const key = envKey(this.#values, name);
      return Object.hasOwn(this.#values, key) ? this.#values[key] : undefined;
    },
    set: (name, value) => {
      // Unless the task has a value of its own, it is the process's variable too, as TZ must be to take effect.
      if (this.variables.get(name) === processEnv[name]) assignEnv(processEnv, { [name]: value });
      this.changeVariables({ [name]: value });
      this.#peer.notify("setVariable", this.id, name, value);
    },
    all: () => ({ ...this.#values }),
  };

  changeVariables(changes: EnvValues): void {
    assignEnv(this.#values, changes);
  }

  stop(reason: unknown): void {
    this.#controller.abort(reason);
  }

  debug(message: string): void {
    this.#peer.notify("debug", this.id, message);
  }

  hearsOfStop(): void {
    this.#peer.notify("hearsOfStop", this.id);
  }

  noteProcess(pid: number, state: ProcessState): void {
    this.#peer.notify("noteProcess", this.id, pid, state);
  }
}
