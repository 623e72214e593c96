// The remote cache's settings, from the variables that Turborepo reads.
import { UserError } from "../../tasks/errors.ts";
import type { CacheOptions } from "../types.ts";

export interface RemoteSettings {
  address: URL;
  token: string;
  team: string | undefined;
  teamId: string | undefined;
  signatureKey: string | undefined;
  /** How long the server may keep a request waiting, in milliseconds. */
  timeout: number;
  /** How long the end of a run waits for uploads. */
  uploadTimeout: number;
}

const LONGEST_TIMEOUT_SECONDS = 24 * 60 * 60;

/** No message repeats a value, since an address may hold a secret too. */
export function readRemoteSettings(env: CacheOptions["env"]): RemoteSettings {
  const token = env.TURBO_TOKEN?.trim();
  if (!token) throw new UserError("TURBO_API is set, and TURBO_TOKEN is not");
  if (!/^[ -~]+$/.test(token)) throw new UserError("TURBO_TOKEN holds a character that cannot be sent");
  return {
    address: readAddress(env.TURBO_API ?? ""),
    token,
    team: env.TURBO_TEAM || undefined,
    teamId: env.TURBO_TEAMID || undefined,
    signatureKey: env.TURBO_REMOTE_CACHE_SIGNATURE_KEY || undefined,
    timeout: readSeconds(env, "TURBO_REMOTE_CACHE_TIMEOUT", 10),
    uploadTimeout: readSeconds(env, "TURBO_REMOTE_CACHE_UPLOAD_TIMEOUT", 60),
  };
}

function readAddress(text: string): URL {
  const address = URL.canParse(text) ? new URL(text) : undefined;
  if (address?.protocol !== "http:" && address?.protocol !== "https:") {
    throw new UserError("TURBO_API is not an address that begins with https:// or http://");
  }
  if (address.username || address.password) throw new UserError("TURBO_API may not hold a user name or password");
  return address;
}

function readSeconds(env: CacheOptions["env"], name: string, usual: number): number {
  const seconds = env[name] ? Number(env[name]) : usual;
  if (!(seconds >= 0)) throw new UserError(`${name} is not a number of seconds`);
  // To Turborepo, 0 means no limit.
  return 1000 * Math.min(seconds || Infinity, LONGEST_TIMEOUT_SECONDS);
}
