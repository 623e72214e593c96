// The steps that are still to come, by which a service that nothing holds is kept for a later task.
import type { Outcome } from "../../tasks/events.ts";
import type { Step } from "../../tasks/steps.ts";
import { definitionId } from "../identity.ts";
import { outline } from "../outline.ts";
import { type Outline, taskOf } from "../outline-tree.ts";
import type { Scope, Work } from "../scope.ts";
import type { Agenda, Demand } from "./services.ts";

/** What a step asks for, as far as its outline shows. */
interface Wants {
  services: Set<string>;
  hasFunction: boolean;
}

/** Runs work that will come to these steps. `execute` takes each off as it begins. */
export async function withAgenda(steps: Step[], scope: Scope, work: Work): Promise<Outcome> {
  const { services } = scope.runner.graph;
  const agenda = new StepAgenda(steps, scope);
  services.agendas.add(agenda);
  try {
    return await work({ ...scope, services: { ...scope.services, agenda } });
  } finally {
    services.agendas.delete(agenda);
    if (!services.isEmpty) await services.stopUnwanted();
  }
}

/** Runs what a function has returned as if it had been written in the function's place. */
export function runInPlaceOfFunction(step: Step, scope: Scope): Promise<Outcome> {
  const { services } = scope.runner.graph;
  return withAgenda([step], scope, async (inner) => {
    scope.services.agenda?.clear();
    await outline(step, inner);
    if (!services.isEmpty) await services.stopUnwanted();
    return inner.run.execute(step, inner);
  });
}

class StepAgenda implements Agenda {
  readonly #pending: Set<Step>;
  readonly #scope: Scope;
  #wants: Map<Step, Promise<Wants>> | undefined;

  constructor(steps: Step[], scope: Scope) {
    this.#pending = new Set(steps);
    this.#scope = scope;
  }

  begin(step: Step): void {
    this.#pending.delete(step);
  }

  clear(): void {
    this.#pending.clear();
  }

  async demandFor(id: string): Promise<Demand> {
    let demand: Demand = "none";
    for (const step of [...this.#pending]) {
      const { services, hasFunction } = await this.#wantsOf(step);
      if (services.has(id)) return "certain";
      // A function that is a service's body lasts as long as the service, and would keep every service for ever.
      if (hasFunction && !this.#scope.services.own) demand = "possible";
    }
    return demand;
  }

  #wantsOf(step: Step): Promise<Wants> {
    this.#wants ??= new Map();
    if (!this.#wants.has(step)) {
      // A step that cannot be outlined will fail before it asks for anything.
      const nothing = (): Wants => ({ services: new Set(), hasFunction: false });
      this.#wants.set(step, outline(step, this.#scope).then(readWants, nothing));
    }
    return this.#wants.get(step)!;
  }
}

function readWants(root: Outline): Wants {
  const wants: Wants = { services: new Set(), hasFunction: false };
  const reached = new Set([root]);
  for (const node of reached) {
    const task = taskOf(node);
    if (task?.ready) wants.services.add(definitionId(node.project.root, task));
    if (node.step.kind === "function") wants.hasFunction = true;
    // A nested runner has services of its own.
    if (node.step.kind === "runner" && !node.step.isMember) continue;
    for (const child of node.children) {
      const isServiceFunction = task?.ready && child.step.kind === "function" && !child.role;
      if (!isServiceFunction) reached.add(child);
    }
  }
  return wants;
}
