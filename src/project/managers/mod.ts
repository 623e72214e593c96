import type { PackageManager } from "./manager.ts";
import type { ManagerName } from "./names.ts";
import { npm } from "./npm.ts";

const MANAGERS: Record<ManagerName, () => PackageManager | Promise<PackageManager>> = {
  "npm": () => npm,
  "pnpm": async () => (await import("./pnpm.ts")).pnpm,
  "yarn-classic": async () => (await import("./yarn-classic.ts")).yarnClassic,
  "yarn-berry": async () => (await import("./yarn-berry.ts")).yarnBerry,
  "bun": async () => (await import("./bun.ts")).bun,
  "deno": async () => (await import("./deno.ts")).deno,
};

/** A project loads no manager but its own. */
export async function loadManager(name: ManagerName): Promise<PackageManager> {
  return await MANAGERS[name]();
}
