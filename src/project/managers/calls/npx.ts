// `npx` of a program that the project has installed.
import path from "node:path";
import { singleQuote } from "../../../process/quote.ts";
import { binFolders, findProgram, prependPath } from "../../../process/search-path.ts";
import type { Step } from "../../../tasks/steps.ts";
import { readScripts } from "../../package-scripts.ts";
import { npmSetting, scriptVariables } from "../npm-env.ts";
import { binsOf } from "../variables.ts";
import { npmCall } from "./npm.ts";
import { Options } from "./options.ts";
import { type CallSite, programStep } from "./site.ts";

/** These only answer the question whether to install a missing package. */
const ANSWERS: Record<string, string> = { "-y": "true", "--yes": "true", "--no-install": "" };

export async function readNpxCall(argv: string[], site: CallSite): Promise<Step | undefined> {
  const hasAnswer = Object.hasOwn(ANSWERS, argv[0]);
  const words = hasAnswer ? argv.slice(1) : argv;
  const [name = ""] = words;
  const call = await npmCall(site, new Options(), hasAnswer ? { yes: ANSWERS[argv[0]] } : {}, "exec");
  if (!call || !/^\w[\w.-]*$/.test(name)) return undefined;

  const { manifest } = await readScripts(call.folder);
  const env = { ...site.env, npm_execpath: "" };
  const setting = npmSetting(call, env);
  const { script_shell, package: packages, call: text } = setting.config;
  // npm installs a package's own program in its cache before it runs it.
  if (script_shell || packages || text || Object.hasOwn(binsOf(manifest) ?? {}, name)) return undefined;
  const file = findProgram(name, { ...env, PATH: binFolders(call.folder).join(path.delimiter) }, call.folder);
  if (!file || path.dirname(file) === site.cwd) return undefined;

  // In a member, the variables describe the root.
  const variables = scriptVariables(call, (await readScripts(call.prefix)).manifest, setting, env);
  return programStep(words, site.cwd, {
    ...variables,
    PATH: prependPath(variables, [...new Set([path.dirname(file), ...binFolders(site.cwd)])]),
    npm_package_json: path.join(site.cwd, "package.json"),
    npm_lifecycle_event: "npx",
    npm_lifecycle_script: singleQuote(name),
  }, site);
}
