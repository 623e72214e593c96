// The only file that knows the prompt library.
import { autocomplete, isCancel } from "@clack/prompts";
import { summaryOf } from "../../output/listing.ts";
import { oneLine } from "../../output/style.ts";
import { columnsOf, padEnd, truncate, widthOf } from "../../output/width.ts";
import { dieBy, STOP_SIGNALS } from "../../process/signals.ts";
import { findEntries } from "../../tasks/lookup.ts";
import { type Registry, shortName } from "../../tasks/registry.ts";
import { type Entry, fullName } from "../../tasks/steps.ts";

/** The room that the prompt's own marks take. */
const MARGIN = 12;

/** The name to run, or nothing where the user backs out. */
export async function pickTask(entries: Entry[], registry: Registry): Promise<string | undefined> {
  const names = await Promise.all(entries.map(async (entry) => {
    const [first] = await findEntries(registry, shortName(entry));
    return first === entry ? shortName(entry) : fullName(entry);
  }));
  const width = Math.min(30, names.reduce((widest, name) => Math.max(widest, widthOf(name)), 0));
  const texts = new Map(
    entries.map((entry, index) => [names[index], `${padEnd(oneLine(names[index]), width)}  ${summaryOf(entry)}`]),
  );
  const prompt = new AbortController();
  // The prompt has hidden the cursor, and shows it again only when it is closed.
  const closeAndDie = (signal: string) => {
    prompt.abort();
    dieBy(signal);
  };
  const listeners = STOP_SIGNALS.map((signal) => [signal, () => closeAndDie(signal)] as const);
  for (const [signal, listener] of listeners) process.on(signal, listener);
  const choice = await autocomplete({
    signal: prompt.signal,
    message: "Run a task",
    placeholder: "Type to search",
    options: names.map((value) => ({ value, label: truncate(texts.get(value)!, columnsOf("stdout") - MARGIN) })),
    filter: (search, { value }) =>
      search.toLowerCase().split(" ").every((word) => texts.get(value)!.toLowerCase().includes(word)),
    validate: (value) => value ? undefined : "No task matches.",
  });
  for (const [signal, listener] of listeners) process.off(signal, listener);
  return isCancel(choice) ? undefined : choice as string;
}
