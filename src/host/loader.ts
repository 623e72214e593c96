// What each runtime's loader of user modules is given, and gives.

export const LIBRARY_NAMES = ["xrun", "@xarc/run"];

export interface Library {
  /** What `require` and a default import give. */
  instance: object;
  /** The named exports. */
  exports: Record<string, unknown>;
}

export interface UserModule {
  file: string;
  text: string;
  /** The runtime cannot read the file as it is saved. */
  recoded: boolean;
}

export interface Loader {
  load(module: UserModule): Promise<unknown>;
  resolve(specifier: string, folder: string): string;
}
