/** As a run does it: an entry that fails while it is restored is looked up again, which tells why. */
export async function restoreFrom(cache, key, makeOutputs) {
  while (true) {
    const found = await cache.find(key, makeOutputs());
    if (!found.source) return { hit: false, reason: found.reason };
    const hit = await found.restore();
    if (hit) return { hit: true, source: found.source, ...hit };
  }
}
