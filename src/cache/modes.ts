// The value of --cache, such as `local:rw,remote:r`.
import { UserError } from "../tasks/errors.ts";
import type { CacheModes } from "./types.ts";

export const DEFAULT_MODES = "local:rw,remote:rw";

const ACTIONS = ["", "r", "w", "rw", "wr"];

/** A store that is left out is neither read nor written, so the empty text turns the cache off. */
export function parseCacheModes(text: string): CacheModes {
  const modes = { local: { read: false, write: false }, remote: { read: false, write: false } };
  const seen = new Set<string>();
  for (const part of text === "" ? [] : text.split(",")) {
    const [store, actions, ...extra] = part.trim().split(":");
    const isStore = store === "local" || store === "remote";
    if (!isStore || !ACTIONS.includes(actions) || extra.length > 0) {
      throw new UserError(
        `--cache cannot read ${JSON.stringify(part)}. It takes local and remote, each with r, w, rw or nothing ` +
          "after a colon, as in --cache=local:rw,remote:r.",
      );
    }
    if (seen.has(store)) throw new UserError(`--cache names ${store} twice.`);
    seen.add(store);
    modes[store] = { read: actions.includes("r"), write: actions.includes("w") };
  }
  return modes;
}
