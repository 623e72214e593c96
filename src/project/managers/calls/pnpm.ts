// `pnpm run` and `pnpm exec`, in one package.
import { prependPath } from "../../../process/search-path.ts";
import { type EnvValues, NOTHING, type Step } from "../../../tasks/steps.ts";
import type { Json } from "../../json.ts";
import { isOn } from "../../npm-config.ts";
import { hasScript, readScripts } from "../../package-scripts.ts";
import { detectManager } from "../detect.ts";
import { findPnpmRoot, readPnpmSetup } from "../pnpm-settings.ts";
import { commonVariables, findPnpmLimit, toolVariables, verifiesDependencies } from "../pnpm.ts";
import { binFoldersOf } from "../variables.ts";
import { flagsOf, isMisread, type PnpmLine, readPnpmLine, YIELDING_COMMANDS } from "./pnpm-line.ts";
import { matchingScripts, type PnpmCall } from "./pnpm-scripts.ts";
import { type CallSite, packageAround, packageAt, programStep, runCall, scriptStep } from "./site.ts";

/** Settings under which pnpm would choose, order or show scripts in ways of its own. */
const REDIRECTING = ["filter", "filter_prod", "global", "reverse", "resume_from", "aggregate_output", "report_summary"];

export async function readPnpmCall(argv: string[], site: CallSite): Promise<Step | undefined> {
  const line = readPnpmLine(argv);
  const found = line && await locate(line, site);
  if (!found) return undefined;
  const { call, setup } = found;
  const dependsOnVersion = line.isRecursive || line.options.has("s") ||
    line.options.spaced.has("workspace-concurrency");
  if ((setup.isVersionUnknown && dependsOnVersion) || isMisread(line, setup.major)) return undefined;
  if (REDIRECTING.some((key) => isOn(setup.settings[key]))) return undefined;
  if (line.isRecursive) return (await import("./pnpm-members.ts")).membersOfPnpm(found);

  const { manifest, scripts } = await readScripts(call.folder);
  if (line.verb === "exec") return execStep(found, manifest);
  if (setup.settings.bail === "" || setup.settings.bail === "false") return undefined;
  const names = matchingScripts(line.name, scripts, site.env);
  if (!names) return undefined;
  if (names.length === 1) return scriptStep(names[0], line.args, call);
  if (names.length > 1) return (await import("./pnpm-several.ts")).severalScripts(names, found);
  if (hasScript(scripts, line.name) || ["start", "stop", "test", ...YIELDING_COMMANDS].includes(line.name)) {
    return undefined;
  }
  if (line.options.has("if-present")) return verifiesDependencies(setup, site.env) ? undefined : NOTHING;
  return line.verb === "implied" && line.options.names.length === 0 ? execStep(found, manifest) : undefined;
}

async function locate(line: PnpmLine, site: CallSite): Promise<PnpmCall | undefined> {
  const { options } = line;
  const given = options.last("dir");
  const start = given === undefined ? packageAround(site.cwd) : packageAt(site.cwd, given);
  if (!start) return undefined;
  const manager = await detectManager(start, site.env);
  if (manager.name !== "pnpm") return undefined;
  const root = options.has("workspace-root") ? findPnpmRoot(start) : start;
  const folder = root === start ? start : root && packageAt(root, ".");
  if (!folder) return undefined;
  const setup = await readPnpmSetup({ manager, folder, flags: {} }, site.env);
  const flags = flagsOf(line, setup.major);
  const call = { ...runCall(manager, folder, site), flags };
  return { line, call, site, setup: { ...setup, settings: { ...setup.settings, ...flags } } };
}

function execStep({ line, call, setup, site }: PnpmCall, manifest: Json): Step | undefined {
  const { folder } = call;
  const { env } = site;
  const limit = findPnpmLimit({ ...call, name: line.name, manifest, texts: new Map(), env }, setup);
  if (limit || verifiesDependencies(setup, env)) return undefined;
  const cwd = line.options.has("dir") || line.options.has("workspace-root") ? folder : site.cwd;
  // The versions disagree on what holds in a folder inside the package.
  if (cwd !== folder && setup.major < 12) return undefined;
  const variables: EnvValues = {
    ...commonVariables(setup, folder, env),
    ...setup.major >= 12 && { ...toolVariables(setup, folder, env), INIT_CWD: site.cwd },
    PATH: prependPath(env, binFoldersOf(cwd, folder, setup.root ?? folder)),
    PNPM_PACKAGE_NAME: typeof manifest.name === "string" ? manifest.name : undefined,
    npm_command: line.verb === "exec" ? "exec" : "run-script",
  };
  return programStep([line.name, ...line.args], cwd, variables, site);
}
