// Which variables count in a task's key, and which it sees at all.
import { isWindows } from "../../host/mod.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import type { Member } from "../workspace/model.ts";
import { choice } from "./config.ts";
import type { Globals } from "./globals.ts";
import type { TurboTask } from "./graph.ts";

export interface TaskVariables {
  counted: string[];
  withheld: string[];
}

const ALWAYS_COUNTED = ["VERCEL_ANALYTICS_ID", "VERCEL_TARGET_ENV"];

/** What Turborepo lets through by itself, as a run of version 2.11 shows. */
const ALWAYS_PASSED = [
  ...["PATH", "HOME", "USER", "SHELL", "PWD", "TZ", "LANG", "TMP", "TEMP", "TMPDIR", "XDG_DATA_*", "XDG_RUNTIME_DIR"],
  ...["TERM", "TERM_PROGRAM", "COLORTERM", "FORCE_COLOR", "NO_COLOR"],
  ...["DISPLAY", "XAUTHORITY", "DBUS_SESSION_BUS_ADDRESS"],
  ...["LD_LIBRARY_PATH", "LD_PRELOAD", "LIBPATH", "DYLD_FALLBACK_LIBRARY_PATH", "DYLD_INSERT_LIBRARIES"],
  ...["NIX_*", "__NIXOS_*", "DOCKER_*", "BUILDKIT_*", "COMPOSE_*"],
  ...["APPDATA", "LOCALAPPDATA", "PROGRAMDATA", "ProgramFiles", "ProgramFiles(x86)", "SYSTEMDRIVE", "SYSTEMROOT"],
  ...["WINDIR", "COMSPEC", "PATHEXT", "USERPROFILE", "HOMEDRIVE", "HOMEPATH"],
  ...["NODE_OPTIONS", "COREPACK_*", "PNPM_HOME", "NPM_CONFIG_STORE_DIR", "pnpm_config_verify_deps_before_run"],
  ...["VSCODE_*", "ELECTRON_RUN_AS_NODE", "JB_IDE_*", "JB_INTERPRETER", "_JETBRAINS_TEST_RUNNER_RUN_SCOPE_TYPE"],
  ...["CI", "GITHUB_*", "RUNNER_*", "TURBO_*", "VERCEL", "VERCEL_*", "NEXT_*", "NOW_BUILDER"],
  ...["USE_OUTPUT_FOR_EDGE_FUNCTIONS", "VC_MICROFRONTENDS_CONFIG_FILE_NAME"],
];

/** `given` are the names that xrun's own options set, which every task sees. */
export function variablesFinder(
  globals: Globals,
  env: Record<string, string>,
  given: string[],
): (task: TurboTask) => TaskVariables {
  const names = Object.keys(env).sort();
  const mode = env.TURBO_ENV_MODE;
  const isStrict = mode ? choice(mode, "TURBO_ENV_MODE", ["strict", "loose"]) === "strict" : globals.isStrict;
  const countedForAll = select(names, [...ALWAYS_COUNTED, ...globals.env]);
  const passedToAll = [...select(names, ALWAYS_PASSED), ...select(names, globals.passThroughEnv)];
  const withheldFromAll = names.filter((name) => !name.startsWith("XRUN_") && !given.includes(name));

  const find = (inferred: string[], own: string[], passThrough: string[]): TaskVariables => {
    const byFramework = select(names, [...inferred, ...[...own, ...globals.env].filter(isExclusion)]);
    const counted = new Set([...countedForAll, ...byFramework, ...select(names, own)]);
    const passed = new Set([...select(passedToAll, ["*", ...passThrough]), ...select(names, passThrough)]);
    const withheld = isStrict ? withheldFromAll.filter((name) => !counted.has(name) && !passed.has(name)) : [];
    return { counted: [...counted].sort(), withheld };
  };
  // Most tasks of a large repository have the same lists.
  const known = new Map<string, TaskVariables>();
  return ({ member, definition }) => {
    const lists = [frameworkVariables(member, env), definition.env, definition.passThroughEnv] as const;
    const key = JSON.stringify(lists);
    if (!known.has(key)) known.set(key, find(...lists));
    return known.get(key)!;
  };
}

/** An exclusion wins wherever it stands. */
function select(names: string[], patterns: string[]): string[] {
  const includes = toRegExp(patterns.filter((pattern) => !isExclusion(pattern)));
  const excludes = toRegExp(patterns.filter(isExclusion).map((pattern) => pattern.slice(1)));
  return names.filter((name) => includes.test(name) && !excludes.test(name));
}

function isExclusion(pattern: string): boolean {
  return pattern.startsWith("!");
}

/** A backslash makes a `*`, or a leading `!`, a plain character. */
function toRegExp(patterns: string[]): RegExp {
  const toSource = (piece: string) => piece === "*" ? ".*" : `\\${piece.at(-1)}`;
  const sources = patterns.map((pattern) => pattern.replace(/\\[*!]|[\\^$.*+?()[\]{}|]/g, toSource));
  return new RegExp(`^(?:${sources.join("|")})$`, isWindows ? "i" : "");
}

// The variables that a framework builds into its output, and that therefore count without being listed.

interface Framework {
  /** A package uses the framework if it depends on any of these. */
  packages: string[];
  /** And on this one too. */
  beside?: string;
  variables: string[] | ((env: EnvValues) => string[]);
}

const NITRO = [
  ...["NITRO_*", "SERVER_*", "AWS_APP_ID", "CF_PAGES", "CLEAVR", "FIREBASE_APP_HOSTING", "NETLIFY", "NOW_BUILDER"],
  ...["INPUT_AZURE_STATIC_WEB_APPS_API_TOKEN", "RENDER", "STORMKIT", "ZEABUR"],
];

/** Only the first that fits counts. */
const FRAMEWORKS: Framework[] = [
  { packages: ["astro"], variables: ["PUBLIC_*"] },
  { packages: ["blitz"], variables: ["NEXT_PUBLIC_*"] },
  { packages: ["react-scripts", "react-dev-utils"], variables: ["REACT_APP_*"] },
  { packages: ["expo"], variables: ["EXPO_PUBLIC_*"] },
  { packages: ["gatsby"], variables: ["GATSBY_*"] },
  { packages: ["next"], variables: nextVariables },
  { packages: ["nitro", "nitro-nightly", "nitropack", "nitropack-nightly"], variables: NITRO },
  { packages: ["nuxt", "nuxt-edge", "nuxt3", "nuxt3-edge"], variables: ["NUXT_*", "LAUNCH_EDITOR", ...NITRO] },
  { packages: ["@redwoodjs/core"], variables: ["REDWOOD_ENV_*"] },
  { packages: ["@remix-run/dev", "@remix-run/react", "@remix-run/serve"], variables: ["REMIX_*"] },
  { packages: ["@sanity/cli"], variables: ["SANITY_STUDIO_*"] },
  { packages: ["solid-start"], beside: "solid-js", variables: ["VITE_*"] },
  { packages: ["@sveltejs/kit"], variables: ["VITE_*", "PUBLIC_*"] },
  { packages: ["vite"], variables: ["VITE_*"] },
  { packages: ["@vue/cli-service"], variables: ["VUE_APP_*", "LAUNCH_EDITOR"] },
];

function frameworkVariables({ declared }: Member, env: EnvValues): string[] {
  const names = new Set(declared.map(({ name }) => name));
  const isUsed = ({ packages, beside }: Framework) =>
    packages.some((name) => names.has(name)) && (beside === undefined || names.has(beside));
  const variables = FRAMEWORKS.find(isUsed)?.variables ?? [];
  return typeof variables === "function" ? variables(env) : variables;
}

function nextVariables(env: EnvValues): string[] {
  const protectsSkew = env.VERCEL_SKEW_PROTECTION_ENABLED === "1";
  return ["NEXT_PUBLIC_*", "NEXT_DEPLOYMENT_ID", ...protectsSkew ? ["VERCEL_DEPLOYMENT_ID"] : []];
}
