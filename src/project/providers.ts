// Dependencies that bring tasks with them, as @xarc/module-dev does.
import path from "node:path";
import { ancestors } from "../process/search-path.ts";
import { isRecord } from "../tasks/errors.ts";
import type { Json } from "./json.ts";
import { statOf } from "./paths.ts";
import { readText } from "./text.ts";

/** A module that may export `loadTasks`. */
export interface Provider {
  specifier: string;
  /** Its package says that it provides tasks, and does not only depend on @xarc/run. */
  declared: boolean;
}

export function findProviders(folder: string, manifest: Json): Provider[] {
  const names = Object.keys(
    Object.assign({}, manifest.optionalDependencies, manifest.devDependencies, manifest.dependencies),
  );
  if (names.length === 0) return [];
  const stores = ancestors(folder).map((above) => path.join(above, "node_modules")).filter(statOf);
  return names.filter((name) => !/^(@types\/|@xarc\/run(-cli)?$|xrun$)/.test(name)).flatMap((name) => {
    let text: string | undefined;
    const store = stores.find((each) => text = readText(path.join(each, name, "package.json")));
    // This runs for every dependency at every start, so few are parsed.
    if (!text?.includes('"xrunProvider"') && !text?.includes('"@xarc/run"')) return [];
    const { xrunProvider, dependencies } = parseOrNothing(text);
    if (!xrunProvider && !(isRecord(dependencies) && dependencies["@xarc/run"])) return [];
    // By path, since the package's `exports` need not list it.
    const module = isRecord(xrunProvider) && xrunProvider.module;
    return { specifier: module ? path.join(store!, name, String(module)) : name, declared: Boolean(xrunProvider) };
  });
}

/** A dependency's broken package.json is not this project's mistake. */
function parseOrNothing(text: string): Json {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
