// deno.json tasks. xrun owns their graph, and Deno's shell keeps the meaning of their commands.
import path from "node:path";
import { executable, type Host, isWindows, runtime } from "../host/mod.ts";
import { ancestors, binFolders, findProgram, prependPath } from "../process/search-path.ts";
import { constantExit, needsNoShell, type PlainCommand, readPlain } from "../process/words.ts";
import { describeValue, isRecord, UserError } from "../tasks/errors.ts";
import { readFields, text, texts } from "../tasks/fields.ts";
import { isOwnName } from "../tasks/runners.ts";
import type { Registry } from "../tasks/registry.ts";
import { type Command, NOTHING, type Place, type Task } from "../tasks/steps.ts";
import { type DenoConfig, readDenoConfig } from "./deno-config.ts";
import { type Json, section } from "./json.ts";
import { listsMember } from "./workspace/root.ts";

/** A member of a workspace also has the root's tasks, which run in the root. */
export async function addDenoTasks(registry: Registry, folder: string, initCwd: string, host: Host): Promise<void> {
  const ownDeno = runtime === "deno" && !host.isCompiled() ? executable : undefined;
  const configs = [(await readDenoConfig(folder))!, await findRootConfig(folder)];
  for (const { file, json } of configs.filter((config) => config !== undefined)) {
    const definitions = section(json, "tasks", file);
    const setting = { folder: path.dirname(file), initCwd, ownDeno };
    for (const [name, definition] of Object.entries(definitions)) {
      if (registry.find("deno")?.entries.has(name)) continue;
      const script = String(isRecord(definition) ? definition.command ?? "" : definition);
      registry.add("deno", name, () => denoTask(name, definitions, setting), { script });
    }
  }
}

async function findRootConfig(member: string): Promise<DenoConfig | undefined> {
  for (const above of ancestors(member).slice(1)) {
    const config = await readDenoConfig(above).catch(() => undefined);
    const workspace = config?.json.workspace;
    if (!workspace) continue;
    const workspaces = isRecord(workspace) ? workspace.members : workspace;
    return await listsMember(above, workspaces, member) ? config : undefined;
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
  const PATH = prependPath(env, binFolders(folder));
  const variables = {
    PATH,
    INIT_CWD: env.INIT_CWD ?? initCwd,
    // Tools choose their package manager by this.
    npm_config_user_agent: env.npm_config_user_agent ?? `deno/? npm/? xrun ${process.platform} ${process.arch}`,
  };
  const command: Command = { kind: "command", text, args, env: variables };
  if (args.length === 0 && constantExit(text) !== undefined) return command;

  const find = (program: string) => findProgram(program, { ...env, PATH }, folder);
  const plain = !isWindows && !text.includes("\\") ? readPlain(text) : undefined;
  const sameInSh = plain?.every((part) => isSameInSh(part, args));
  const runsAsItIs = sameInSh && !plain!.some((part) => isDenosToRun(part, find));
  if (runsAsItIs && !/\bdeno\b/.test(text)) return command;

  const found = find("deno");
  if (!found && ownDeno) variables.PATH += path.delimiter + path.dirname(ownDeno);
  const deno = found ?? ownDeno;
  if (deno && !runsAsItIs) return { ...command, argv: [deno, "task", "--quiet", "--eval", text] };
  if (sameInSh) return command;
  return { ...command, warning: "Deno is not installed, so the system's shell runs this deno.json task" };
}

/** `echo` is built into both shells, and they read its options and backslashes differently. */
function isSameInSh({ globs, words }: PlainCommand, args: string[]): boolean {
  return globs.length === 0 && (words[0] !== "echo" || ![...words, ...args].some((word) => /^-|\\/.test(word)));
}

/** Deno runs an npm package's program itself, from node_modules or from its cache, and stands in for a missing Node. */
function isDenosToRun(part: PlainCommand, find: (program: string) => string | undefined): boolean {
  const [program] = part.words;
  if (!needsNoShell(part) || program === "deno" || isOwnName(program)) return false;
  return find(program)?.includes("/node_modules/.bin/") ?? true;
}
