// Both Yarns are called `yarn`, so the project says whose command line this is.
import type { Step } from "../../../tasks/steps.ts";
import { findPackageFolder } from "../../package-scripts.ts";
import { detectManager } from "../detect.ts";
import type { CallSite } from "./site.ts";

export async function readYarnCall(argv: string[], site: CallSite): Promise<Step | undefined> {
  const folder = findPackageFolder(site.cwd);
  const manager = folder === undefined ? undefined : await detectManager(folder, site.env);
  if (manager?.name === "yarn-classic") return (await import("./yarn-classic.ts")).readClassicCall(argv, site, manager);
  if (manager?.name === "yarn-berry") return (await import("./yarn-berry.ts")).readBerryCall(argv, site, manager);
}
