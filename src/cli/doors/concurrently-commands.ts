// concurrently's shortcuts, wildcards and placeholders.
import path from "node:path";
import { quoterFor } from "../../process/launch.ts";
import { fillTemplate } from "../../process/template.ts";
import { readJson } from "../../project/json.ts";
import { UserError } from "../../tasks/errors.ts";
import { omissionOf } from "../../tasks/patterns.ts";
import type { Invocation } from "../invocation.ts";

export interface NamedCommand {
  name: string;
  command: string;
}

const RUNNERS: Record<string, string> = { node: "node --run", deno: "deno task" };

export async function expandCommand(
  given: NamedCommand,
  invocation: Invocation,
  args?: string[],
): Promise<NamedCommand[]> {
  // Only where one pair of quotes holds the whole command: `"a b" "c"` keeps its own.
  let command = given.command.replace(/^"([^"]+)"$|^'([^']+)'$/, "$1$2");
  let { name } = given;
  if (command === "") throw new UserError("A command is empty.");
  const shortcut = /^(npm|yarn|pnpm|bun|node|deno):(\S+)/.exec(command);
  if (shortcut) {
    command = `${RUNNERS[shortcut[1]] ?? `${shortcut[1]} run`} ${command.slice(shortcut[1].length + 1)}`;
    name ||= shortcut[2];
  }
  const commands = await expandWildcard({ name, command }, invocation.cwd);
  return args
    ? commands.map((each) => ({ ...each, command: fillArguments(each.command, args, invocation) }))
    : commands;
}

async function expandWildcard({ name, command }: NamedCommand, cwd: string): Promise<NamedCommand[]> {
  const [, before, runner, pattern, after] =
    /^(.*?((?:npm|yarn|pnpm|bun) run|node --run|deno task) )(\S+)(.*)$/s.exec(command) ?? [];
  if (!pattern?.includes("*")) return [{ name, command }];
  const omission = /\(!([^)]+)\)/.exec(pattern);
  const omitted = omission && omissionOf(omission[1], pattern);
  const [, start, end] = /^([^*]*)\*?(.*)$/.exec(omission ? pattern.replace(omission[0], "") : pattern)!;

  const deno = runner === "deno task"
    ? await (await import("../../project/deno-config.ts")).readDenoConfig(cwd)
    : undefined;
  const scripts = Object.keys(
    Object.assign({}, deno?.json.tasks, (await readJson(path.join(cwd, "package.json")))?.scripts),
  );
  return scripts
    .filter((script) => script.length >= start.length + end.length && script.startsWith(start) && script.endsWith(end))
    .filter((script) => !omitted?.test(script))
    .map((script) => ({
      name: (name === pattern ? "" : name) + script.slice(start.length, script.length - end.length),
      command: before + script + after,
    }));
}

export function fillArguments(command: string, args: string[], { env, cwd }: Pick<Invocation, "env" | "cwd">): string {
  const pieces = command.split(/(?<!\\)\{([@*]|[1-9]\d*)\}/);
  const parts = pieces.filter((_, index) => index % 2 === 0).map((part) =>
    part.replace(/\\(?=\{([@*]|[1-9]\d*)\})/g, "")
  );
  const values = pieces.filter((_, index) => index % 2 === 1).map((id) => {
    if (id === "@" || args.length === 0) return args;
    return id === "*" ? [args.join(" ")] : args.slice(Number(id) - 1, Number(id));
  });
  return fillTemplate(parts, values, quoterFor({ text: command }, env, cwd));
}
