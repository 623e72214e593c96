// Parses the arguments that a task was given.
import { UserError } from "./errors.ts";
import { suggest } from "./suggest.ts";

export interface OptionSpec {
  type: "string" | "number" | "boolean" | "count";
  aliases: string[];
  default?: unknown;
  required?: boolean;
  /** Repeats collect into a list. */
  multiple?: boolean;
  desc?: string;
  /** The words that follow it, where that is not simply one value. */
  operands?: Operand[];
}

/** One part of @xarc/run's `args: "<from string> [to number..]"`. */
export interface Operand {
  name: string;
  type: OptionSpec["type"];
  optional: boolean;
  variadic: boolean;
}
export type OptionSpecs = Record<string, OptionSpec>;

export interface OptionRules {
  options?: OptionSpecs;
  strict?: boolean;
  looseValues?: boolean;
  /** @xarc/run 1.x guesses no types, and passes over an option that lacks its value. */
  followsXarc1?: boolean;
  schema?: unknown;
  /** @xarc/run's `cliParser.commands`: the words after one of these names are its own. */
  commands?: Record<string, OptionRules>;
}

export interface ParsedOptions {
  /** Declared options have their type. The text of any other stays text. */
  options: Record<string, unknown>;
  /** The same as @xarc/run gives them: also by alias and in camel case, with types guessed from the text. */
  argOpts: Record<string, unknown>;
  positional: string[];
  subCommands?: Record<string, { name: string; opts: Record<string, unknown>; argList: string[] }>;
}

export function isOption(word: string): boolean {
  return /^--?[^-\d.]/.test(word);
}

/** Whether `next` is the value of the option `word`, and so not another task. */
export function takesValue(rules: OptionRules, word: string, next: string | undefined): boolean {
  if (next === undefined || next === "--" || word.includes("=")) return false;
  const key = keysOf(rules, word).at(-1)!;
  const { type, operands } = findSpec(rules, key)?.[1] ?? {};
  if (operands?.[0].optional) return false;
  if (type) return (type === "string" || type === "number") && !next.startsWith("--");
  return Boolean(rules.looseValues || rules.schema) && !isOption(next) && !key.startsWith("no-");
}

export function parseOptions(rules: OptionRules, args: string[]): ParsedOptions {
  const parsed: ParsedOptions = { options: {}, argOpts: {}, positional: [] };
  for (let i = 0; i < args.length; i++) {
    const word = args[i];
    if (word === "--") {
      parsed.positional.push(...args.slice(i + 1));
      break;
    }
    if (rules.commands && Object.hasOwn(rules.commands, word)) {
      const { argOpts, positional } = parseOptions(rules.commands[word], args.slice(i + 1));
      parsed.subCommands = { [word]: { name: word, opts: argOpts, argList: positional } };
      break;
    }
    if (!isOption(word)) {
      parsed.positional.push(word);
      continue;
    }
    const keys = keysOf(rules, word);
    const last = keys.pop()!;
    const found = findSpec(rules, last);
    const attached = /=(.*)/s.exec(word)?.[1];
    // Only the last of `-abc` can have a value.
    for (const key of keys) assign(rules, parsed, key, undefined);
    if (found?.[1].operands) {
      i += assignOperands(parsed, found, last, attached, args.slice(i + 1));
    } else if (takesValue(rules, word, args[i + 1])) {
      i++;
      assign(rules, parsed, last, args[i]);
    } else {
      assign(rules, parsed, last, attached);
    }
  }
  for (const [name, spec] of Object.entries(rules.options ?? {})) {
    if (Object.hasOwn(parsed.options, name)) continue;
    if (spec.default !== undefined) store(parsed, name, name, spec.default);
    else if (spec.required) throw new UserError(`The option ${spell(name)} is required.`);
  }
  return parsed;
}

export function spell(key: string): string {
  return key.length === 1 ? `-${key}` : `--${key}`;
}

/** `-abc` is three options, unless one is declared by that name. */
function keysOf(rules: OptionRules, word: string): string[] {
  const key = word.replace(/^--?|=.*/gs, "");
  return word.startsWith("--") || key === "" || findSpec(rules, key) ? [key] : [...key];
}

function findSpec({ options = {} }: OptionRules, key: string): [string, OptionSpec] | undefined {
  return Object.entries(options).find(([name, { aliases }]) => camel(name) === camel(key) || aliases.includes(key));
}

function assign(rules: OptionRules, parsed: ParsedOptions, key: string, text: string | undefined): void {
  const negated = key.startsWith("no-") && text === undefined && !findSpec(rules, key);
  const used = negated ? key.slice(3) : key;
  const found = findSpec(rules, used);
  if (!found) {
    if (rules.strict) {
      const known = Object.keys(rules.options ?? {}).map(spell);
      throw new UserError(`Unknown option ${spell(key)}.${suggest(spell(key), known)}`);
    }
    const given = text ?? !negated;
    return store(parsed, used, used, given, text === undefined || rules.followsXarc1 ? given : guessType(text));
  }
  const [name, spec] = found;
  const lacksValue = text === undefined && (spec.type === "string" || spec.type === "number");
  if (lacksValue && rules.followsXarc1) return;
  const previous = Object.hasOwn(parsed.options, name) ? parsed.options[name] : undefined;
  const value = spec.type === "count" ? countAfter(previous, negated) : convert(spec, spell(key), text, negated);
  store(parsed, name, used, spec.multiple ? [...(previous as unknown[] ?? []), value] : value);
}

function countAfter(previous: unknown, negated: boolean): number {
  return negated ? 0 : Number(previous ?? 0) + 1;
}

/** Returns how many of the words `ahead` it took. */
function assignOperands(
  parsed: ParsedOptions,
  [name, spec]: [string, OptionSpec],
  key: string,
  attached: string | undefined,
  ahead: string[],
): number {
  const end = ahead.findIndex((word) => isOption(word) || /^-[-.]$/.test(word));
  const words = attached === undefined ? ahead.slice(0, end < 0 ? undefined : end) : [attached];
  const count = words.length;
  const values = spec.operands!.map((operand) => {
    const read = (text?: string) => convert(operand, spell(key), text, false);
    if (operand.type === "boolean") return read(/^(true|false)$/.test(words[0]) ? words.shift() : attached);
    if (words.length === 0) return operand.optional ? undefined : read();
    return operand.variadic ? words.splice(0).map(read) : read(words.shift());
  });
  const named = spec.operands!.flatMap((operand, index) => [index, operand.name].map((each) => [each, values[index]]));
  const value = values.length === 1 ? values[0] : Object.fromEntries(named);
  if (value !== undefined) store(parsed, name, key, value);
  if (attached !== undefined) return 0;
  // "-." ends a list.
  return count - words.length + Number(words.length === 0 && ahead[end] === "-.");
}

function convert(
  { type }: Pick<OptionSpec, "type">,
  option: string,
  text: string | undefined,
  negated: boolean,
): unknown {
  if (type === "boolean") {
    if (text === undefined) return !negated;
    if (/^(true|yes|1|false|no|0)$/.test(text)) return /^[ty1]/.test(text);
    throw new UserError(`The option ${option} takes true or false, not "${text}".`);
  }
  if (text === undefined) throw new UserError(`The option ${option} needs a value.`);
  if (type === "string") return text;
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new UserError(`The option ${option} takes a number, not "${text}".`);
}

function store(parsed: ParsedOptions, name: string, used: string, value: unknown, guessed: unknown = value): void {
  if (name === "__proto__") return;
  parsed.options[name] = value;
  for (const key of [name, used, camel(name)]) parsed.argOpts[key] = guessed;
}

function guessType(text: string): unknown {
  if (text === "true" || text === "false") return text === "true";
  return String(Number(text)) === text && Number.isFinite(Number(text)) ? Number(text) : text;
}

function camel(name: string): string {
  return name.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
}
