// Calls into system libraries, under Bun. The `bun:ffi` module wraps this same object, and takes as long again to load.
export interface Signature {
  args: string[];
  returns: string;
}
export type NativeFunction = (...args: (number | bigint | ArrayBufferView | null)[]) => number;

declare const Bun: {
  FFI: { dlopen(library: string, signatures: unknown): { symbols: Record<string, NativeFunction> } | Error };
};

/** Undefined where the library or one of its functions is missing. */
export function loadFunctions<Name extends string>(
  library: string,
  signatures: Record<Name, Signature>,
): Record<Name, NativeFunction> | undefined {
  try {
    const loaded = Bun.FFI.dlopen(library, signatures);
    return loaded instanceof Error ? undefined : loaded.symbols;
  } catch {
    return undefined;
  }
}
