// A table-driven reader of options. It prints nothing and never exits, since it also reads nested runners' lines.
import { DURATION_FORMS, parseDuration } from "../tasks/duration.ts";
import { UserError } from "../tasks/errors.ts";
import { parseSignal } from "../process/signals.ts";
import { suggest } from "../tasks/suggest.ts";

export interface Flag {
  aliases?: string[];
  /** As help shows it: `<required>` or `[optional]`. A flag with none is a switch. */
  value?: string;
  /** Whether the next word is an optional value, or a further one. */
  takes?(next: string, taken: string[], ahead: string[]): boolean;
  help: string;
}
export type FlagTable = Record<string, Flag>;

/** The values that each flag was given, in order, by its long name. */
export class Flags<Name extends string = string> {
  readonly values: Map<Name, string[]> = new Map();

  add(name: Name, value: string): void {
    this.values.set(name, [...this.all(name), value]);
  }

  has(name: Name): boolean {
    return this.values.has(name);
  }

  all(name: Name): string[] {
    return this.values.get(name) ?? [];
  }

  text(name: Name): string | undefined {
    return this.values.get(name)?.at(-1);
  }

  isOn(name: Name, fallback = false): boolean {
    return this.#read(name, "true or false", parseSwitch) ?? fallback;
  }

  integer(name: Name, least = 0): number | undefined {
    const expected = least === -Infinity ? "a whole number" : `a whole number from ${least} up`;
    return this.#read(
      name,
      expected,
      (text) => /^-?\d+$/.test(text) && Number(text) >= least ? Number(text) : undefined,
    );
  }

  duration(name: Name): number | undefined {
    return this.#read(name, DURATION_FORMS, parseDuration);
  }

  signal(name: Name): string | undefined {
    return this.#read(name, "a signal such as SIGTERM", parseSignal);
  }

  choice<Choice extends string>(name: Name, choices: readonly Choice[]): Choice | undefined {
    return this.#read(
      name,
      `one of ${choices.join(", ")}`,
      (text) => choices.find((choice) => choice === text),
      choices,
    );
  }

  /** A count, or a share of the CPUs such as `50%`. */
  async jobs(name: Name, least = 1): Promise<number | undefined> {
    const percent = this.text(name)?.match(/^(\d+(?:\.\d+)?)%$/)?.[1];
    return percent ? Math.max(1, Math.round(await cpuCount() * Number(percent) / 100)) : this.integer(name, least);
  }

  #read<T>(
    name: Name,
    expected: string,
    parse: (text: string) => T | undefined,
    near: readonly string[] = [],
  ): T | undefined {
    if (!this.values.has(name)) return undefined;
    const text = this.text(name)!;
    const value = parse(text);
    if (value !== undefined) return value;
    throw new UserError(`The option --${name} takes ${expected}, not "${text}".${suggest(text, near)}`);
  }
}

function parseSwitch(text: string): boolean | undefined {
  if (text === "true" || text === "1") return true;
  return ["false", "0", ""].includes(text) ? false : undefined;
}

export async function cpuCount(): Promise<number> {
  return globalThis.navigator?.hardwareConcurrency ?? (await import("node:os")).availableParallelism();
}

export interface ParsedLine<Name extends string> {
  flags: Flags<Name>;
  words: string[];
  /** After `--`. */
  rest?: string[];
}

/** With `leading`, options end at the first word that is not one. */
export function parseLine<Table extends FlagTable>(
  table: Table,
  argv: string[],
  leading: boolean,
): ParsedLine<keyof Table & string> {
  const flags = new Flags<keyof Table & string>();
  const split = argv.indexOf("--");
  const ahead = split < 0 ? [...argv] : argv.slice(0, split);
  const words: string[] = [];
  while (ahead.length > 0) {
    const word = ahead.shift()!;
    if (!/^-./.test(word) || (leading && words.length > 0)) words.push(word);
    // "-." ends a list of values in @xarc/run.
    else if (word !== "-." && word !== "--.") readOption(table, word, ahead, flags);
  }
  return { flags, words, rest: split < 0 ? undefined : argv.slice(split + 1) };
}

export function findFlag(table: FlagTable, key: string): string | undefined {
  const kebab = key.length > 1 ? key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) : key;
  return Object.hasOwn(table, kebab) ? kebab : Object.keys(table).find((name) => table[name].aliases?.includes(key));
}

export function spellings(table: FlagTable): string[] {
  return Object.entries(table).flatMap(([name, { aliases = [] }]) =>
    [name, ...aliases].map((key) => key.length > 1 ? `--${key}` : `-${key}`)
  );
}

function readOption(table: FlagTable, word: string, ahead: string[], flags: Flags): void {
  const parts = /^(--?)([^=]*)(?:=(.*))?$/s.exec(word)!;
  const [, dashes, key] = parts;
  const attached: string | undefined = parts[3];
  const bundled = dashes === "-" && key.length > 1;
  const name = findFlag(table, bundled ? key[0] : key);
  if (name === undefined) {
    const negated = attached === undefined ? findNegated(table, key) : undefined;
    if (!negated) throw unknownOption(table, dashes + key, bundled);
    return flags.add(negated, "false");
  }

  const { value, takes } = table[name];
  const required = value?.startsWith("<");
  if (bundled && !required) {
    flags.add(name, value ? "" : "true");
    return readOption(table, `-${word.slice(2)}`, ahead, flags);
  }
  const inWord = bundled ? word.slice(2) : attached;
  const taken = inWord === undefined ? [] : [inWord];
  if (required && taken.length === 0) {
    if (ahead.length === 0 || /^--\w/.test(ahead[0])) {
      throw new UserError(`The option --${name} needs a value: ${value}.`);
    }
    taken.push(ahead.shift()!);
  }
  const wants = takes ?? ((next: string) => !value && taken.length === 0 && /^(true|false)$/.test(next));
  while (attached === undefined && ahead.length > 0 && !ahead[0].startsWith("-") && wants(ahead[0], taken, ahead)) {
    taken.push(ahead.shift()!);
  }
  if (taken.length === 0) taken.push(value ? "" : "true");
  for (const each of taken) flags.add(name, each);
}

/** The flag that `no-name` turns off. One that needs a value has no such form. */
function findNegated(table: FlagTable, key: string): string | undefined {
  const name = key.startsWith("no-") ? findFlag(table, key.slice(3)) : undefined;
  return name && !table[name].value?.startsWith("<") ? name : undefined;
}

function unknownOption(table: FlagTable, given: string, bundled: boolean): UserError {
  const negations = Object.keys(table).map((name) => `--no-${name}`);
  // `-list` is more likely a slip for `--list` than for any one letter.
  const meant = bundled ? `-${given}` : given;
  return new UserError(`Unknown option ${given}.${suggest(meant, [...spellings(table), ...negations])}`);
}
