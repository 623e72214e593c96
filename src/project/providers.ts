// Dependencies that bring tasks with them, as @xarc/module-dev does.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { isRecord } from "../tasks/errors.ts";
import type { Json } from "./json.ts";
import { statOf } from "./paths.ts";
import { isSettled, stampOf } from "./stamps.ts";
import { textOf } from "./text.ts";

/** A module that may export `loadTasks`. */
export interface Provider {
  specifier: string;
  /** Its package says that it provides tasks, and does not only depend on @xarc/run. */
  declared: boolean;
}

/** What a package's manifest says of its tasks. */
interface Offer {
  declared: boolean;
  module: unknown;
}

/** By a package's folder: its offer, "none", or "missing". The members of a workspace share most of their packages. */
export type KnownPackages = Map<string, Offer | "none" | "missing">;

const NEVER_PROVIDERS = /^(@types\/|@xarc\/run(-cli)?$|xrun$)/;

/** By the manifest's stamp, since pnpm links one package into every member that uses it. */
const offers = new Map<string, Offer | "none">();

export function findProviders(folder: string, manifest: Json, known: KnownPackages = new Map()): Provider[] {
  const names = Object.keys(
    Object.assign({}, manifest.optionalDependencies, manifest.devDependencies, manifest.dependencies),
  );
  if (names.length === 0) return [];
  const stores = ancestors(folder).map((above) => path.join(above, "node_modules")).filter(statOf);
  const providers: Provider[] = [];
  for (const name of names) {
    const provider = NEVER_PROVIDERS.test(name) ? undefined : nearestProvider(name, stores, known);
    if (provider) providers.push(provider);
  }
  return providers;
}

function nearestProvider(name: string, stores: string[], known: KnownPackages): Provider | undefined {
  for (const store of stores) {
    const folder = `${store}${path.sep}${name}`;
    const offer = known.get(folder) ?? offerIn(folder);
    known.set(folder, offer);
    if (offer === "missing") continue;
    if (offer === "none") return undefined;
    // By path, since the package's `exports` need not list it.
    return { specifier: offer.module ? path.join(folder, String(offer.module)) : name, declared: offer.declared };
  }
}

function offerIn(folder: string): Offer | "none" | "missing" {
  const file = path.join(folder, "package.json");
  const stats = statOf(file);
  if (!stats?.size) return "missing";
  const stamp = stampOf(stats);
  const offer = offers.get(stamp) ?? readOffer(textOf(file, stats) ?? "");
  if (isSettled(stats.ctimeMs)) offers.set(stamp, offer);
  return offer;
}

function readOffer(text: string): Offer | "none" {
  // This runs for every dependency at every start, so few are parsed.
  if (!/"(xrunProvider|@xarc\/run)"/.test(text)) return "none";
  const { xrunProvider, dependencies } = parseOrNothing(text);
  if (!xrunProvider && !(isRecord(dependencies) && dependencies["@xarc/run"])) return "none";
  return { declared: Boolean(xrunProvider), module: isRecord(xrunProvider) && xrunProvider.module };
}

/** A dependency's broken package.json is not this project's mistake. */
function parseOrNothing(text: string): Json {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
