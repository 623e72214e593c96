// package.json scripts, run as the project's package manager runs them.
import path from "node:path";
import { PORTABLE } from "../process/launch.ts";
import { describeValue, UserError } from "../tasks/errors.ts";
import { type Command, type Interpreter, NOTHING, type Place, type Step, type Task } from "../tasks/steps.ts";
import { suggest } from "../tasks/suggest.ts";
import type { Json } from "./json.ts";
import type { Script, ScriptCall, ScriptRules, Stage } from "./managers/manager.ts";
import { loadManager } from "./managers/mod.ts";
import { isOn } from "./npm-config.ts";
import { readScripts } from "./package-scripts.ts";
import { showPath } from "./paths.ts";

export function scriptTask(name: string, call: ScriptCall): Task {
  return {
    name,
    namespace: "npm",
    script: true,
    body: { kind: "deferred", expand: (place) => scriptSteps(name, call, place) },
  };
}

async function scriptSteps(name: string, call: ScriptCall, { env, args }: Place): Promise<Step> {
  const manager = await loadManager(call.manager.name);
  const { manifest, scripts } = await readScripts(call.folder);
  const texts = textsOf(
    name,
    Object.hasOwn(scripts, name) ? scripts : { ...manager.builtInScripts(call.folder), ...scripts },
  );
  const script: Script = { ...call, name, manifest, texts, env };
  const isPortable = (call.flags.script_shell ?? env.XRUN_SCRIPT_SHELL) === PORTABLE;
  const { script_shell: _, ...otherFlags } = call.flags;
  const rules = await manager.rulesFor(isPortable ? { ...script, flags: otherFlags } : script);
  if (!texts.has(name)) {
    if (rules.ifPresent) return NOTHING;
    const file = showPath(path.join(call.folder, "package.json"));
    throw new UserError(`There is no script "${name}" in ${file}.${suggest(name, Object.keys(scripts))}`);
  }

  const handed = rules.handOver && (await import("./managers/hand-over.ts")).handOver(manager, script, rules, args);
  if (typeof handed === "object") return handed;
  const shell = isPortable ? await portableShell(script) : call.flags.script_shell || rules.shell;
  const variables = isPortable ? { ...rules.variables, XRUN_SCRIPT_SHELL: PORTABLE } : rules.variables;
  const commands = stagesOf(script, rules, args)
    .map((stage) => toCommand(stage, { ...rules, shell, variables }, call.folder))
    .filter(({ text }) => text !== "");
  if (handed && commands.length > 0) commands[0].warning = handed;
  const steps = rules.preparation ? [rules.preparation, ...commands] : commands;
  return steps.length === 1 ? steps[0] : { kind: "series", endsAtFailure: true, steps };
}

function textsOf(name: string, scripts: Json): Map<string, string> {
  const texts = new Map<string, string>();
  for (const event of [`pre${name}`, name, `post${name}`].filter((each) => Object.hasOwn(scripts, each))) {
    const text = scripts[event];
    if (typeof text !== "string") {
      throw new UserError(`The script "${event}" must be a string, not ${describeValue(text)}.`);
    }
    texts.set(event, text);
  }
  return texts;
}

async function portableShell({ host }: Script): Promise<Interpreter> {
  return (await import("./managers/shells.ts")).portableShell(host, "appended");
}

function stagesOf({ name, texts, flags }: Script, rules: ScriptRules, args: string[]): Stage[] {
  const runs = (event: string) => event === name || (!isOn(flags.ignore_scripts) && rules.runsHook(event));
  return [...texts].filter(([event]) => runs(event))
    .map(([event, text]) => ({ event, text, args: event === name || rules.hooksGetArguments ? args : [] }));
}

function toCommand(stage: Stage, rules: ScriptRules, cwd: string): Command {
  const { shell, silent } = rules;
  const text = rules.rewrite?.(stage) ?? stage.text;
  const env = { ...rules.variables, npm_lifecycle_event: stage.event };
  if (rules.shownText) Object.assign(env, { npm_lifecycle_script: rules.shownText(stage) });
  const start = typeof shell === "object" ? { interpreter: shell, ...shell.start(text, stage.args) } : { shell };
  return { kind: "command", text, args: stage.args, cwd, env, silent, ...start };
}
