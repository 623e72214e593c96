// Under Bun, loading `node:crypto` takes half as long as the runtime's own start.
import { createRequire } from "node:module";
import { executable, runtime } from "./mod.ts";

export interface Hasher {
  update(data: string | Uint8Array): Hasher;
  digest(encoding: "hex" | "base64url"): string;
}

declare const Bun: { CryptoHasher: new (algorithm: string) => Hasher };

let nodeCrypto: typeof import("node:crypto") | undefined;

export function createSha256(): Hasher {
  if (runtime === "bun") return new Bun.CryptoHasher("sha256");
  nodeCrypto ??= createRequire(executable)("node:crypto");
  return nodeCrypto!.createHash("sha256");
}
