/** What a user's module threw while it was loading. */
export class LoadError extends Error {
  override name = "LoadError";
  readonly file: string;

  constructor(file: string, cause: unknown) {
    super(`Cannot load ${file}`, { cause });
    this.file = file;
  }
}
