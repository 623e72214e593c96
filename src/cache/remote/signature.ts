// The `x-artifact-tag` of Turborepo's protocol.
import { createHmac, timingSafeEqual } from "node:crypto";
import { chunksOf, type Span } from "../bytes.ts";

const PREFIX = "artifact-signature:v2";

export interface Signing {
  secret: string;
  key: string;
  teamId: string;
}

export async function sign(body: Span, { secret, key, teamId }: Signing, signal?: AbortSignal): Promise<string> {
  const hmac = createHmac("sha256", secret);
  for (const field of [PREFIX, key, teamId]) {
    hmac.update(lengthOf(Buffer.byteLength(field)));
    hmac.update(field);
  }
  hmac.update(lengthOf(body.size));
  for await (const chunk of chunksOf(body, signal)) hmac.update(chunk);
  return hmac.digest("base64");
}

export function isSameTag(expected: string, given: string): boolean {
  const a = Buffer.from(expected);
  const b = Buffer.from(given);
  return a.length === b.length && timingSafeEqual(a, b);
}

function lengthOf(bytes: number): Uint8Array {
  const field = Buffer.alloc(8);
  field.writeBigUInt64LE(BigInt(bytes));
  return field;
}
