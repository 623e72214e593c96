// Finds a task fresh without reading its record, which for many files costs as much as looking at all of them.
// Beside the record lies one hash of every stamp, the record's own too, as of the last time that the task was fresh.
// A second line repeats the record's `calls`, which say what else to look at.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { type Dependencies, fromStored, toStored } from "./dependencies.ts";
import { hashText, readStamps, type Stamps } from "./files.ts";
import { recipeWith } from "./fingerprint.ts";
import { listFiles, type Listing } from "./listing.ts";
import type { Plan } from "./recipe.ts";

/** A task's files by their stamps alone. */
export interface Glance {
  calls?: Dependencies;
  listing: Listing;
  inputs: Stamps;
  /** What the shortcut holds while all of this is so. Undefined where a stamp cannot be trusted. */
  text?: string;
}

export async function glanceAt(plan: Plan, calls: Dependencies | undefined, record: string): Promise<Glance> {
  const { cwd } = plan.scope;
  const listing = await listFiles(plan.dependencies, calls, plan.scope);
  const inputs = readStamps(listing.inputs, cwd);
  const all = [
    inputs,
    readStamps(listing.definitions, cwd),
    readStamps(listing.outputs(), cwd),
    readStamps([path.basename(record)], path.dirname(record)),
  ];
  if (!all.every(({ areSettled }) => areSettled)) return { calls, listing, inputs };
  const storedCalls = calls ? JSON.stringify(toStored(calls, cwd)) : "";
  const hash = hashText(JSON.stringify([recipeWith(plan, calls), storedCalls, all]));
  return { calls, listing, inputs, text: `${hash}\n${storedCalls}` };
}

/** Gives nothing unless all is as it was when the task was last found fresh. */
export async function findUnchanged(plan: Plan, record: string): Promise<Glance | undefined> {
  try {
    const text = readFileSync(shortcutOf(record), "utf8");
    const [, storedCalls] = text.split("\n");
    const calls = storedCalls ? fromStored(JSON.parse(storedCalls), plan.scope.cwd) : undefined;
    const glance = await glanceAt(plan, calls, record);
    return glance.text === text ? glance : undefined;
  } catch {
    return undefined;
  }
}

export function noteUnchanged(record: string, { text }: Glance): void {
  try {
    if (text) writeFileSync(shortcutOf(record), text);
  } catch {
    // The record alone gives the same answer.
  }
}

function shortcutOf(record: string): string {
  return record.replace(/json$/, "stamps");
}
