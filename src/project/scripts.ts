// package.json scripts, run as the project's package manager runs them.
import path from "node:path";
import { PORTABLE } from "../process/launch.ts";
import { describeValue, UserError } from "../tasks/errors.ts";
import { type Command, NOTHING, type Place, type Step, type Task } from "../tasks/steps.ts";
import { suggest } from "../tasks/suggest.ts";
import type { Json } from "./json.ts";
import type { PackageManager, Script, ScriptCall, ScriptRules, Stage } from "./managers/manager.ts";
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
  const builtIns = Object.hasOwn(scripts, name) ? undefined : manager.builtInScripts(call.folder);
  const texts = textsOf(name, builtIns ? { ...builtIns, ...scripts } : scripts);
  const script: Script = { ...call, name, manifest, texts, env };
  const chosenShell = call.flags.script_shell ?? env.XRUN_SCRIPT_SHELL;
  const rules = await rulesWith(chosenShell, manager, script);
  if (!texts.has(name)) {
    if (rules.ifPresent) return NOTHING;
    const file = showPath(path.join(call.folder, "package.json"));
    throw new UserError(`There is no script "${name}" in ${file}.${suggest(name, Object.keys(scripts))}`);
  }

  const handed = rules.handOver && (await import("./managers/hand-over.ts")).handOver(manager, script, rules, args);
  if (typeof handed === "object") return handed;
  const commands = stagesOf(script, rules, args)
    .map((stage) => toCommand(stage, rules, call.folder))
    .filter(({ text }) => text !== "");
  if (handed && commands.length > 0) commands[0].warning = handed;
  const steps = rules.preparation ? [rules.preparation, ...commands] : commands;
  return steps.length === 1 ? steps[0] : { kind: "series", endsAtFailure: true, steps };
}

/** The manager's rules, with the shell that the user has chosen in place of its own. */
async function rulesWith(shell: string | undefined, manager: PackageManager, script: Script): Promise<ScriptRules> {
  if (!shell) return manager.rulesFor(script);
  const { script_shell: _, ...otherFlags } = script.flags;
  const rules = await manager.rulesFor(shell === PORTABLE ? { ...script, flags: otherFlags } : script);
  const handOver = rules.handOver?.isForShell ? undefined : rules.handOver;
  const hasThatShell = shell === PORTABLE && typeof rules.shell === "object" && rules.shell.name === PORTABLE;
  if (handOver && !hasThatShell && script.flags.script_shell) {
    const reason = `${manager.title} runs "${script.name}", because ${handOver.because}`;
    throw new UserError(`The option --script-shell cannot be used: ${reason}.`);
  }
  if (shell !== PORTABLE) return { ...rules, handOver, shell };
  const { shLikePortableShell } = await import("./managers/shells.ts");
  return {
    ...rules,
    handOver,
    shell: hasThatShell ? rules.shell : shLikePortableShell(script.host),
    variables: { ...rules.variables, XRUN_SCRIPT_SHELL: PORTABLE },
  };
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
