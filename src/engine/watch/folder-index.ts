import { ancestors } from "../../process/search-path.ts";
import { ignoresCase } from "../../project/globs/letter-case.ts";

/** Finds what was filed under a path or the folders above it, so that no change is tried against every member's globs. */
export class FolderIndex<T> {
  readonly #values = new Map<string, T[]>();
  readonly #onTheWay = new Set<string>();
  readonly #anyCase: boolean;

  constructor(root: string) {
    this.#anyCase = ignoresCase(root);
  }

  get isEmpty(): boolean {
    return this.#values.size === 0;
  }

  add(folder: string, value: T): void {
    const key = this.#keyOf(folder);
    if (!this.#values.has(key)) {
      this.#values.set(key, []);
      for (const above of ancestors(key)) this.#onTheWay.add(above);
    }
    this.#values.get(key)!.push(value);
  }

  around(file: string): T[] {
    return ancestors(this.#keyOf(file)).flatMap((folder) => this.#values.get(folder) ?? []);
  }

  /** Whether something was filed under this folder or inside it. */
  leadsToAny(folder: string): boolean {
    return this.#onTheWay.has(this.#keyOf(folder));
  }

  #keyOf(file: string): string {
    return this.#anyCase ? file.toLowerCase() : file;
  }
}
