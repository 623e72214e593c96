// What each runtime's loader of user modules is given, and gives.

/** xclap is the earlier name of @xarc/run. */
const XARC_NAMES = ["@xarc/run", "xclap"].flatMap((name) =>
  ["", "/lib", "/lib/index", "/lib/index.js"].map((file) => name + file)
);
export const LIBRARY_NAMES = ["xrun", ...XARC_NAMES];
/** The real tool's main file, which a helper such as require-at asks for by its path. */
export const XARC_MAIN = /[\\/]node_modules[\\/](@xarc[\\/]run|xclap)[\\/]lib[\\/]index\.js$/;

export interface Library {
  /** What `require` and a default import give. */
  instance: object;
  /** The named exports. */
  exports: Record<string, unknown>;
  /** The package's other entry points, by specifier. */
  subpaths: Record<string, LazyModule>;
}

export interface LazyModule {
  /** Of its named exports. */
  names: string[];
  /** Must have resolved before `load` is called. */
  prepare(): Promise<void>;
  /** Gives what `require` and a default import give, with the named exports as its properties. */
  load(): object;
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
