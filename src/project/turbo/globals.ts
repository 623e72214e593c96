// What the root's turbo.json says of every task.
import { UserError } from "../../tasks/errors.ts";
import { flag } from "../../tasks/fields.ts";
import type { Json } from "../json.ts";
import { choice, inFile, object, refuseUnknownKeys, strings, type TurboFile } from "./config.ts";

export interface Globals {
  inputs: string[];
  env: string[];
  passThroughEnv: string[];
  /** A task sees only the variables that are listed for it. */
  isStrict: boolean;
  /** A count, or a share of the CPUs. */
  concurrency: string;
  remoteCache: { enabled: boolean; signature: boolean };
  /** The future flags that are on. */
  futureFlags: string[];
}

/** By their names under `global`, and at the top. */
const LISTS = { inputs: "globalDependencies", env: "globalEnv", passThroughEnv: "globalPassThroughEnv" };
const SETTINGS = ["envMode", "concurrency", "remoteCache"];
/** These are about Turborepo's own display, cache folder and other commands. */
const IDLE_SETTINGS = [
  ...["ui", "daemon", "noUpdateNotifier", "dangerouslyDisablePackageManagerCheck", "experimentalObservability"],
  ...["cacheDir", "cacheMaxAge", "cacheMaxSize"],
];
export const KEYS_OF_ANY_FILE = ["$schema", "//", "tasks", "extends", "tags", "boundaries"];
const ROOT_KEYS = [...KEYS_OF_ANY_FILE, "agentGuidance", "futureFlags", "global", ...Object.values(LISTS)];

const UNDERSTOOD_FLAGS = ["globalConfiguration", "strictTaskEntrypointSelection"];
/** Each changes only what one option selects, and is refused where that option is given. */
export const FLAGS_BY_OPTION = { filter: "filterUsingTasks", affected: "affectedUsingTaskInputs" } as const;
const IDLE_FLAGS = [
  ...["errorsOnlyShowHash", "experimentalObservability", "githubActionsRemoteBaseRefFallback", "hashFilePermissions"],
  ...[
    "longerSignatureKey",
    "pruneIncludesGlobalFiles",
    "watchUsingTaskInputs",
    "turboExtendsKeyword",
    "nonRootExtends",
  ],
];

export function readGlobals({ file, json }: TurboFile): Globals {
  return inFile(file, () => {
    refuseUnknownKeys(json, [...ROOT_KEYS, ...SETTINGS, ...IDLE_SETTINGS]);
    const global = object(json.global ?? {}, "global");
    refuseUnknownKeys(global, [...Object.keys(LISTS), ...SETTINGS, ...IDLE_SETTINGS], "global.");
    const listOf = (key: keyof typeof LISTS) => [
      ...strings(json[LISTS[key]] ?? [], LISTS[key]),
      ...strings(global[key] ?? [], `global.${key}`),
    ];
    const { envMode = "strict", concurrency = "10", remoteCache = {} } = { ...json, ...global };
    const { enabled = true, signature = false } = object(remoteCache, "remoteCache");
    return {
      inputs: listOf("inputs"),
      env: listOf("env"),
      passThroughEnv: listOf("passThroughEnv"),
      isStrict: choice(envMode, "envMode", ["strict", "loose"]) === "strict",
      concurrency: readConcurrency(concurrency),
      remoteCache: {
        enabled: flag(enabled, "remoteCache.enabled"),
        signature: flag(signature, "remoteCache.signature"),
      },
      futureFlags: readFutureFlags(object(json.futureFlags ?? {}, "futureFlags")),
    };
  });
}

function readConcurrency(value: unknown): string {
  if (/^[1-9]\d*%?$/.test(String(value))) return String(value);
  throw new UserError('"concurrency" must be a count such as "4", or a share of the CPUs such as "50%".');
}

function readFutureFlags(flags: Json): string[] {
  const on = Object.fromEntries(Object.entries(flags).filter(([, value]) => value !== false));
  refuseUnknownKeys(on, [...UNDERSTOOD_FLAGS, ...Object.values(FLAGS_BY_OPTION), ...IDLE_FLAGS], "futureFlags.");
  return Object.keys(on);
}
