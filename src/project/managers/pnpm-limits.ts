// What only pnpm itself can do for a script.
import path from "node:path";
import { isRecord } from "../../tasks/errors.ts";
import { isOn } from "../npm-config.ts";
import { statOf } from "../paths.ts";
import { readText } from "../text.ts";
import type { HandOver, Script } from "./manager.ts";
import type { PnpmSetup } from "./pnpm-settings.ts";
import { partsForSh } from "./shells.ts";
import { isPersonal } from "./variables.ts";

const KNOWN_MAJORS = { first: 8, last: 12 };

/** Each changes the programs or the variables that scripts get, or when they may start. */
const OWN_SETTINGS = [
  "use_node_version",
  "scripts_prepend_node_path",
  "node_experimental_package_map",
  "modules_dir",
  "package_configs",
  "concurrency_groups",
  "extra_env",
  "extra_bin_paths",
  "cargo",
  "python",
];

/** The settings for scripts that moved out of .npmrc in version 11. */
const MOVED_SETTINGS = ["script_shell", "shell_emulator", "node_options", "enable_pre_post_scripts"];

export function findPnpmLimit(script: Script, setup: PnpmSetup): HandOver | undefined {
  const needed = whyNeeded(script, setup);
  if (needed) return { because: needed };
  const doubt = whyInDoubt(script, setup);
  if (doubt) return { because: doubt, hasFallback: true };
  if (needsOwnEmulator(script, setup)) {
    return { because: "it has its own shell emulator from version 12 on", isForShell: true, hasFallback: true };
  }
}

function whyNeeded(
  { name, folder, manifest }: Script,
  { root = folder, settings, major }: PnpmSetup,
): string | undefined {
  // In a personal .npmrc, `python` is meant for node-gyp, and pnpm only passes it on.
  const isForGyp = (key: string) => key === "python" && major <= 10 && isPersonal("npm_config_python", settings[key]);
  const setting = OWN_SETTINGS.find((key) => isOn(settings[key]) && !isForGyp(key));
  if (setting) return `of its setting ${camelCase(setting)}`;
  if (major >= 11 && isOn(settings.enable_global_virtual_store)) return "of its setting enableGlobalVirtualStore";
  if (settings.sync_injected_deps_after_scripts?.includes(name)) return "of its setting syncInjectedDepsAfterScripts";
  if (isRecord(manifest.pnpm) && manifest.pnpm.executionEnv) return "the package asks for a Node.js of its own";
  if ([...new Set([root, folder])].some((each) => statOf(path.join(each, ".pnp.cjs")))) {
    return "the project uses Plug'n'Play";
  }
}

function whyInDoubt({ folder }: Script, setup: PnpmSetup): string | undefined {
  const { root = folder, settings, major, npmrc } = setup;
  if (major < KNOWN_MAJORS.first || major > KNOWN_MAJORS.last) return `xrun does not know version ${major}`;
  if (setup.isVersionUnknown && MOVED_SETTINGS.some((key) => key in npmrc)) return "only some versions read .npmrc";
  if (MOVED_SETTINGS.some((key) => settings[key]?.includes("${"))) return "a setting for scripts names a variable";
  if (mayUpdateConfig(root, setup)) return "a pnpmfile or a plugin may change its settings";
}

function needsOwnEmulator({ texts }: Script, { settings, major, isVersionUnknown }: PnpmSetup): boolean {
  const hasOwnEmulator = major >= 12 || isVersionUnknown;
  const isEmulated = isOn(settings.shell_emulator) && !settings.script_shell;
  return hasOwnEmulator && isEmulated && [...texts.values()].some((text) => !partsForSh(text, []));
}

function mayUpdateConfig(root: string, { settings }: PnpmSetup): boolean {
  if (/pnpm[-/]plugin-/.test(settings.config_dependencies ?? "") || settings.pnpmfile?.startsWith("[")) return true;
  const files = [settings.pnpmfile, settings.global_pnpmfile, ".pnpmfile.cjs", ".pnpmfile.mjs"];
  return files.some((file) => file && readText(path.resolve(root, file))?.includes("updateConfig"));
}

function camelCase(key: string): string {
  return key.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}
