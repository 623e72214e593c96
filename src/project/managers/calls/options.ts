// Reads the options at the front of a manager's command line.

/** By each spelling, the option's name. A name that ends with `=` takes a value. */
export type OptionTable = Record<string, string>;

export class Options {
  readonly #values = new Map<string, string[]>();
  /** The options whose value was a word of its own. */
  readonly spaced = new Set<string>();

  get names(): string[] {
    return [...this.#values.keys()];
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  last(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  /** Takes options up to the first other word, and gives the words from there. Undefined for one that is not known. */
  read(words: string[], table: OptionTable): string[] | undefined {
    const rest = [...words];
    while (rest[0]?.startsWith("-")) {
      if (!this.#readOne(rest, table)) return undefined;
    }
    return rest;
  }

  #readOne(rest: string[], table: OptionTable): boolean {
    const [spelling, attached] = rest.shift()!.split(/=(.*)/s);
    if (!Object.hasOwn(table, spelling)) return false;
    const takesValue = table[spelling].endsWith("=");
    const name = table[spelling].replace("=", "");
    if (!takesValue) {
      this.#add(name, "true");
      // Several managers take a "true" or "false" after a switch for its value.
      return attached === undefined && rest[0] !== "true" && rest[0] !== "false";
    }
    if (attached === undefined) this.spaced.add(name);
    const value = attached ?? rest.shift();
    if (!value || value.startsWith("-")) return false;
    this.#add(name, value);
    return true;
  }

  #add(name: string, value: string): void {
    this.#values.set(name, [...this.all(name), value]);
  }
}
