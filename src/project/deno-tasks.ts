// deno.json tasks. xrun owns their graph, and Deno's shell keeps the meaning of their commands.
import path from "node:path";
import { executable, type Host, isWindows, runtime } from "../host/mod.ts";
import { binFolders, findProgram, prependPath } from "../process/search-path.ts";
import { readPlain } from "../process/words.ts";
import { describeValue, isRecord, UserError } from "../tasks/errors.ts";
import { readFields, text, texts } from "../tasks/fields.ts";
import type { Registry } from "../tasks/registry.ts";
import { type Command, NOTHING, type Place, type Task } from "../tasks/steps.ts";
import { type Json, readJson, section } from "./json.ts";

export const DENO_CONFIGS = ["deno.json", "deno.jsonc"];

export async function readDenoConfig(folder: string): Promise<{ file: string; json: Json } | undefined> {
  for (const name of DENO_CONFIGS) {
    const file = path.join(folder, name);
    const json = await readJson(file, true);
    if (json) return { file, json };
  }
}

export async function addDenoTasks(registry: Registry, folder: string, initCwd: string, host: Host): Promise<void> {
  const { file, json } = (await readDenoConfig(folder))!;
  const definitions = section(json, "tasks", file);
  const ownDeno = runtime === "deno" && !host.isCompiled() ? executable : undefined;
  for (const [name, definition] of Object.entries(definitions)) {
    const script = String(isRecord(definition) ? definition.command ?? "" : definition);
    registry.add("deno", name, () => denoTask(name, definitions, { folder, initCwd, ownDeno }), { script });
  }
}

interface Setting {
  folder: string;
  initCwd: string;
  ownDeno?: string;
}

function denoTask(name: string, definitions: Json, setting: Setting): Task {
  const fields = fieldsOf(definitions[name]);
  const command = fields.command === undefined ? undefined : text(fields.command, "command");
  const dependencies = texts(fields.dependencies ?? [], "dependencies");
  const needs = dependencies.map((need) => ({ kind: "call" as const, name: need, args: [], from: "deno", once: true }));
  const inputs = fields.files === undefined
    ? undefined
    : [...texts(fields.files, "files"), ...filesBelow(name, definitions)];
  return {
    name,
    script: true,
    ...readFields({ desc: fields.description, inputs, outputs: fields.output, inputEnv: fields.env }),
    cwd: setting.folder,
    needs: needs.length > 0 ? { kind: "parallel", steps: needs } : undefined,
    body: command ? { kind: "deferred", expand: (place) => denoCommand(command, setting, place) } : NOTHING,
  };
}

function fieldsOf(definition: unknown): Json {
  if (typeof definition === "string") return { command: definition };
  if (isRecord(definition)) return definition;
  throw new UserError(`It must be a string or an object, not ${describeValue(definition)}.`);
}

/** Under Deno, a task is also stale when what its dependencies read or write has changed. */
function filesBelow(name: string, definitions: Json): string[] {
  const listed = (task: string, key: string) => [Object(definitions[task])[key] ?? []].flat().map(String);
  const below = new Set(listed(name, "dependencies"));
  for (const task of below) listed(task, "dependencies").forEach((each) => below.add(each));
  return [...below].flatMap((task) => [...listed(task, "files"), ...listed(task, "output")]).filter((glob) =>
    glob[0] !== "!"
  );
}

function denoCommand(text: string, { folder, initCwd, ownDeno }: Setting, { env, args }: Place): Command {
  let PATH = prependPath(env, binFolders(folder));
  const command: Command = { kind: "command", text, args, env: { PATH, INIT_CWD: env.INIT_CWD ?? initCwd } };
  const plain = !isWindows && !text.includes("\\") && readPlain(text);
  // `echo` is built into both shells, and they read its options and backslashes differently.
  const sameInSh = plain &&
    plain.every(({ globs, words }) =>
      globs.length === 0 && (words[0] !== "echo" || ![...words, ...args].some((word) => /^-|\\/.test(word)))
    );
  if (sameInSh && !/\bdeno\b/.test(text)) return command;

  const found = findProgram("deno", { ...env, PATH }, folder);
  if (!found && ownDeno) PATH += path.delimiter + path.dirname(ownDeno);
  command.env!.PATH = PATH;
  if (sameInSh) return command;
  const deno = found ?? ownDeno;
  if (deno) return { ...command, argv: [deno, "task", "--quiet", "--eval", text] };
  return { ...command, warning: "Deno is not installed, so the system's shell runs this deno.json task" };
}
