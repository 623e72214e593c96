// Turns an entry's file into a hit: checks it, and restores what differs.
import { findLinkLeadingOut } from "./bounds.ts";
import { compare } from "./compare.ts";
import { type Entry, openEntry } from "./entry.ts";
import { KnownHashes } from "./known-hashes.ts";
import type { LocalStore } from "./local-store.ts";
import { readLog } from "./log.ts";
import { Outputs } from "./outputs.ts";
import { restore } from "./restore.ts";
import type { Hit, RestoreRequest, Source } from "./types.ts";
import { Damaged } from "./unusable.ts";

export interface Candidate {
  file: string;
  key: string;
  source: Source;
}

/** Rejects with the reason for a miss. Resolves with nothing where the outputs differ and may not be changed. */
export async function useEntry(
  { file, key, source }: Candidate,
  request: RestoreRequest & { mayChange: boolean },
  store: LocalStore,
): Promise<Hit | undefined> {
  request.signal?.throwIfAborted();
  const entry = openEntry(file, key);
  try {
    const outputs = new Outputs(request, store.folder);
    if (source === "remote") checkLinks(entry, outputs);
    if (await readLog(entry.log) !== entry.manifest.logHash) throw new Damaged();

    const differences = await compare(entry.manifest.items, outputs, new KnownHashes(store, request));
    const isRight = differences.wanted.length === 0 && differences.extra.length === 0;
    if (!isRight && !request.mayChange) {
      entry.close();
      return undefined;
    }
    const changed = isRight ? [] : await restore(entry, differences, { ...request, outputs, store });
    return {
      hit: true,
      source,
      duration: entry.manifest.duration,
      changed: changed.map((path) => outputs.absolute(path)),
      async replay(write) {
        try {
          if (write) await readLog(entry.log, write);
        } finally {
          entry.close();
        }
      },
    };
  } catch (error) {
    entry.close();
    throw error;
  }
}

/** A task on this machine may link to whatever it likes. An entry from elsewhere may not. */
function checkLinks({ manifest }: Entry, outputs: Outputs): void {
  const link = findLinkLeadingOut(manifest.items, outputs);
  if (link) throw new Damaged(`its entry holds a link, ${JSON.stringify(link.path)}, that leads outside the outputs`);
}
