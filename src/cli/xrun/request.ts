// From xrun's command line to a run. The top of the program, a nested xrun and each workspace all come through here.
import path from "node:path";
import type { Request } from "../../engine/run.ts";
import { PORTABLE } from "../../process/launch.ts";
import { binFolders, prependPath } from "../../process/search-path.ts";
import { discover } from "../../project/discover.ts";
import { readEnvFile } from "../../project/env-file.ts";
import { statOf } from "../../project/paths.ts";
import { packageConfig, type Project, type ProjectOptions, readPackage, readProject } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";
import type { Registry } from "../../tasks/registry.ts";
import type { EnvValues, Step, StopOnError } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";
import { addPackageOptions, inheritedOptions, optionsVariable, RUNTIMES, STOP_MODES, type XrunFlags } from "./flags.ts";

export function workingFolder(flags: XrunFlags, { cwd }: Invocation): string {
  return existingFolder(cwd, flags, "cwd");
}

/** Reads all of the project but its code, and adds its package.json's options to the flags. */
export async function openProject(
  flags: XrunFlags,
  invocation: Invocation,
  ofWorkspace?: Pick<ProjectOptions, "prefix" | "knownPackages">,
): Promise<Project> {
  const { host, env } = invocation;
  const cwd = workingFolder(flags, invocation);
  const dirGiven = flags.has("dir");
  const requireGiven = flags.has("require");
  let layout = discover(existingFolder(cwd, flags, "dir"), flags.has("cwd"));
  const read = await readPackage(layout.packageFolder);
  addPackageOptions(flags, read ? packageConfig(read) : {}, env);
  if (!dirGiven && flags.has("dir")) layout = discover(existingFolder(layout.packageFolder!, flags, "dir"), true);

  const shell = flags.text("script-shell");
  const from = requireGiven ? cwd : layout.packageFolder ?? cwd;
  const isPath = (name: string) => /^\.\.?[\\/]/.test(name) || statOf(path.resolve(from, name));
  const required = flags.all("require").map((name) => isPath(name) ? path.resolve(from, name) : name);
  return await readProject(layout, {
    ...ofWorkspace,
    host,
    initCwd: invocation.cwd,
    env,
    packageManager: flags.text("package-manager"),
    npm: flags.isOn("npm", true),
    needsNode: (flags.choice("runtime", RUNTIMES) ?? inheritedOptions(env).text("runtime")) === "node",
    require: required.length > 0 ? required : undefined,
    flags: {
      ...(shell && { script_shell: shell }),
      ...(flags.has("ignore-scripts") && { ignore_scripts: flags.isOn("ignore-scripts") ? "true" : "" }),
    },
  }, read);
}

/** What the command line sets, which beats `configure({ env })`. */
export function givenVariables(flags: XrunFlags, invocation: Invocation): EnvValues {
  const files = flags.all("env-file").map((file) => readEnvFile(path.resolve(workingFolder(flags, invocation), file)));
  const assigned = flags.all("env").map((text) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined) throw new UserError(`The option --env takes NAME=value, not "${text}".`);
    return { [name]: value };
  });
  return Object.assign({}, ...files, ...assigned);
}

/** What xrun itself sets for all that it runs. */
export function ownVariables(flags: XrunFlags, root: string, env: EnvValues): EnvValues {
  return {
    XRUN_ID: String((Number(env.XRUN_ID) || 0) + 1),
    ...optionsVariable(flags, env),
    ...(flags.isOn("nmbin", true) && { PATH: prependPath(env, binFolders(root)) }),
    ...(flags.text("script-shell") === PORTABLE && { XRUN_SCRIPT_SHELL: PORTABLE }),
    ...(flags.isOn("quiet") && { XRUN_QUIET: "1" }),
    ...(flags.has("color") && flags.isOn("color") && { FORCE_COLOR: env.FORCE_COLOR ?? "1", NO_COLOR: undefined }),
    ...(!flags.isOn("color", true) && { NO_COLOR: "1", FORCE_COLOR: undefined }),
  };
}

export async function toRequest(step: Step, registry: Registry, flags: XrunFlags): Promise<Request> {
  return {
    kind: "runner",
    step,
    project: registry,
    stopOnError: stopModeOf(flags) ?? registry.settings.stopOnError,
    jobs: await flags.jobs("jobs"),
    killSignal: flags.signal("kill-signal"),
    killTimeout: flags.duration("kill-timeout"),
    silent: flags.isOn("quiet") || undefined,
  };
}

function stopModeOf(flags: XrunFlags): StopOnError | undefined {
  const mode = flags.text("soe");
  if (mode === "" || mode === "true") return "full";
  return mode === "false" ? "no" : flags.choice("soe", STOP_MODES);
}

function existingFolder(from: string, flags: XrunFlags, option: "cwd" | "dir"): string {
  const given = flags.text(option);
  if (given === undefined) return from;
  if (statOf(path.resolve(from, given))?.isDirectory()) return path.resolve(from, given);
  throw new UserError(`The option --${option} names ${given}, which is not a folder.`);
}
