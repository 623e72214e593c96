// deno.json tasks. xrun owns their graph, and Deno's shell keeps the meaning of their commands.
import path from "node:path";
import type { Host } from "../host/mod.ts";
import { ancestors } from "../process/search-path.ts";
import { describeValue, isRecord, UserError } from "../tasks/errors.ts";
import { readFields, text, texts } from "../tasks/fields.ts";
import type { Registry } from "../tasks/registry.ts";
import { type Command, NOTHING, type Place, type Task } from "../tasks/steps.ts";
import { type DenoConfig, readDenoConfig } from "./deno-config.ts";
import { type Json, section } from "./json.ts";
import { denoShell } from "./managers/deno-shell.ts";
import { listsMember } from "./workspace/root.ts";

/** A member of a workspace also has the root's tasks, which run in the root. */
export async function addDenoTasks(registry: Registry, folder: string, initCwd: string, host: Host): Promise<void> {
  const configs = [(await readDenoConfig(folder))!, await findRootConfig(folder)];
  for (const { file, json } of configs.filter((config) => config !== undefined)) {
    const definitions = section(json, "tasks", file);
    const setting = { folder: path.dirname(file), initCwd, host };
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
  host: Host;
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

function denoCommand(text: string, { folder, initCwd, host }: Setting, { env, args }: Place): Command {
  const { interpreter, variables } = denoShell(folder, initCwd, env, host, "this deno.json task");
  return { kind: "command", text, args, env: variables, interpreter, ...interpreter.start(text, args) };
}
