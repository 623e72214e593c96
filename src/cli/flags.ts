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
  return /^(true|1)$/.test(text) || (/^(false|0|)$/.test(text) ? false : undefined);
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
  for (let word; (word = ahead.shift()) !== undefined;) {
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
  const [, dashes, key, attached] = /^(--?)([^=]*)(?:=(.*))?$/s.exec(word) as unknown as (string | undefined)[];
  const bundled = dashes === "-" && key!.length > 1;
  const name = findFlag(table, bundled ? key![0] : key!);
  const negated = name === undefined && key!.startsWith("no-") && attached === undefined &&
    findFlag(table, key!.slice(3));
  if (negated && !table[negated].value?.startsWith("<")) return flags.add(negated, "false");
  if (name === undefined) {
    const given = dashes! + key;
    const negations = Object.keys(table).map((each) => `--no-${each}`);
    throw new UserError(
      `Unknown option ${given}.${suggest(bundled ? `-${given}` : given, [...spellings(table), ...negations])}`,
    );
  }

  const { value, takes } = table[name];
  const required = value?.startsWith("<");
  if (bundled && !required) {
    flags.add(name, value ? "" : "true");
    return readOption(table, `-${word.slice(2)}`, ahead, flags);
  }
  const taken = bundled ? [word.slice(2)] : attached === undefined ? [] : [attached];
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
  for (const each of taken.length > 0 ? taken : [value ? "" : "true"]) flags.add(name, each);
}
