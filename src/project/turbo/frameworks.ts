// The variables that a framework builds into its output, and that therefore count without being listed.
import type { Member } from "../workspace/model.ts";

type Env = Record<string, string | undefined>;

interface Framework {
  /** A package uses the framework if it depends on any of these. */
  packages: string[];
  /** And on this one too. */
  beside?: string;
  variables: string[] | ((env: Env) => string[]);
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

export function frameworkVariables({ declared }: Member, env: Env): string[] {
  const names = new Set(declared.map(({ name }) => name));
  const isUsed = ({ packages, beside }: Framework) =>
    packages.some((name) => names.has(name)) && (beside === undefined || names.has(beside));
  const variables = FRAMEWORKS.find(isUsed)?.variables ?? [];
  return typeof variables === "function" ? variables(env) : variables;
}

function nextVariables(env: Env): string[] {
  const protectsSkew = env.VERCEL_SKEW_PROTECTION_ENABLED === "1";
  return ["NEXT_PUBLIC_*", "NEXT_DEPLOYMENT_ID", ...protectsSkew ? ["VERCEL_DEPLOYMENT_ID"] : []];
}
