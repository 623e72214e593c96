// From the words after xrun's options to the steps that they ask for.
import { type ArrayText, parseArrayText, splitWords } from "../../tasks/array-text.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Display } from "../../tasks/events.ts";
import { expandNames } from "../../tasks/expand.ts";
import { findEntries } from "../../tasks/lookup.ts";
import { groupKindOf } from "../../tasks/forms.ts";
import { toCall } from "../../tasks/normalize.ts";
import { isOption, type OptionRules, takesValue } from "../../tasks/options.ts";
import { type Registry, shortName } from "../../tasks/registry.ts";
import { commandFromText, isShellText } from "../../tasks/shell-forms.ts";
import { type Call, type Command, type Entry, type Group, type Step, within } from "../../tasks/steps.ts";
import { findFlag } from "../flags.ts";
import { XRUN_FLAGS, type XrunLine } from "./flags.ts";

/** runp's switches, alone or combined: `:p`, `:k=false`, `:pfn=10`. */
const SWITCHES = /^:(?:[ps]|[kf](?:=true|=false)?|n=\d+)+$/;

interface Selecting {
  registry: Registry;
  line: XrunLine;
  display: Display;
  /** The task or command that arguments would go to. */
  last?: Call | Command;
}

export async function selectSteps(line: XrunLine, registry: Registry): Promise<Step> {
  const { flags, rest } = line;
  const display = { keepOutput: flags.isOn("keep-output") || undefined, outputLength: flags.integer("output-length") };
  const selecting: Selecting = { registry, line, display };
  const words = [...line.words];
  const marked = groupKindOf(words[0]);
  if (marked) words.shift();
  const blocks: Group[] = [{ kind: marked ?? (flags.isOn("serial") ? "series" : "parallel"), steps: [] }];

  while (words.length > 0) {
    const word = words.shift()!;
    const { steps, kind } = blocks.at(-1)!;
    if (SWITCHES.test(word)) applySwitches(word, blocks, selecting);
    else if (/^~?\[/.test(word)) {
      const array = parseArrayText(takeArray([word.replace(/^~/, "")], words));
      // An array that is the whole line is the list of tasks itself, so `--serial` is about its members.
      if (steps.length === 0 && words.length === 0) {
        blocks[blocks.length - 1] = await arrayGroup(array, kind, selecting);
      } else steps.push(await arrayGroup(array, "parallel", selecting));
    } else steps.push(await memberStep([word], selecting, words));
  }

  if (rest?.length) {
    if (!selecting.last) throw new UserError('There is no task before "--" to give its arguments to.');
    if (selecting.last.kind === "call") selecting.last.rest = rest;
    else selecting.last.args!.push(...rest);
  }
  for (const block of blocks) if (flags.isOn("race") && block.kind === "parallel") block.endsOn = "any";
  const used = blocks.filter((block) => block.steps.length > 0);
  return used.length === 1 ? used[0] : { kind: "series", steps: used };
}

/** Moves words over until the brackets balance. */
function takeArray(taken: string[], words: string[]): string[] {
  const opened = (word: string) => word.split("[").length - word.split("]").length;
  let depth = opened(taken[0]);
  while (depth > 0 && words.length > 0) {
    const word = words.shift()!;
    taken.push(word);
    depth += opened(word);
  }
  return taken;
}

async function arrayGroup(array: ArrayText, kind: Group["kind"], selecting: Selecting): Promise<Group> {
  const [first] = array;
  const marked = first && !Array.isArray(first) && first.words.length === 1 ? groupKindOf(first.words[0]) : undefined;
  const steps: Step[] = [];
  for (const member of array.slice(marked ? 1 : 0)) {
    if (Array.isArray(member)) steps.push(await arrayGroup(member, "parallel", selecting));
    else steps.push(await memberStep(member.words, selecting, []));
  }
  return { kind: marked ?? kind, steps };
}

/** Takes the task's own options from the front of `ahead`. */
async function memberStep([word, ...args]: string[], selecting: Selecting, ahead: string[]): Promise<Step> {
  const { registry, line: { flags } } = selecting;
  const tries = flags.integer("retry");
  const fields = defined({
    retry: tries === undefined ? undefined : { tries, delay: 0 },
    timeout: flags.duration("timeout"),
    display: defined(selecting.display),
  });
  if (isShellText(word)) {
    selecting.last = { ...commandFromText([word, ...args].join(" ")), args: takeOptions({}, ahead) };
    return within(fields, selecting.last);
  }

  const whole = /\s/.test(word) && (await findEntries(registry, word)).length > 0;
  const call = toCall([...whole ? [word] : splitWords(word), ...args]);
  const entry = await entryFor(call, registry);
  if (entry?.private && !flags.isOn("private")) {
    throw new UserError(
      `Task "${shortName(entry)}" is private: only other tasks call it. Add --private to run it anyway.`,
    );
  }
  const optionBefore = selecting.last?.args?.at(-1);
  call.args.push(...takeOptions(entry && ahead.length > 0 ? entry.task() : {}, ahead));
  call.optional ||= flags.isOn("if-present");
  if (!entry) call.hint = hintForMissing(word, optionBefore, selecting);
  selecting.last = { ...call, named: true, fields };
  return selecting.last;
}

function takeOptions(rules: OptionRules, ahead: string[]): string[] {
  const taken: string[] = [];
  while (/^-./.test(ahead[0] ?? "")) {
    const word = ahead.shift()!;
    taken.push(word);
    if (isOption(word) && takesValue(rules, word, ahead[0])) taken.push(ahead.shift()!);
  }
  return taken;
}

/** Other tools take their options after the task, and have a verb before it. */
function hintForMissing(word: string, before: string | undefined, { last, line }: Selecting): string | undefined {
  if (word === "run" && !last && line.words.length > 1) return `xrun has no verb: write "xrun ${line.words[1]}".`;
  if (!before || !isOption(before) || before.includes("=")) return undefined;
  const asValue = `If it is the value of ${before}, write ${before}=${word}.`;
  const isXrunsOwn = before.startsWith("--") && findFlag(XRUN_FLAGS, before.slice(2)) !== undefined;
  if (!isXrunsOwn) return asValue;
  return `If ${before} is meant for xrun, put it before the first task. If it is the task's, write ${before}=${word}.`;
}

/** The one task that the call names, in this project or, as `ui#build`, in another. */
async function entryFor(call: Call, registry: Registry): Promise<Entry | undefined> {
  const [only, second] = call.name.includes("#") ? await expandNames(registry, [call]) as Call[] : [call];
  return only && !second ? (await findEntries(only.project ?? registry, only.name))[0] : undefined;
}

function applySwitches(word: string, blocks: Group[], selecting: Selecting): void {
  for (const [, letter, value] of word.matchAll(/([pskfn])(?:=(true|false|\d+))?/g)) {
    if (letter === "p" || letter === "s") blocks.push({ kind: letter === "p" ? "parallel" : "series", steps: [] });
    else if (letter === "n") selecting.display.outputLength = Number(value);
    else selecting.display[letter === "k" ? "keepOutput" : "forever"] = value !== "false";
  }
}

function defined<T extends object>(fields: T): T {
  const kept: Partial<T> = {};
  for (const key in fields) if (fields[key] !== undefined) kept[key] = fields[key];
  return kept as T;
}
