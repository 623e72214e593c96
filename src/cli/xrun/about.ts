// What xrun answers without running a task.
import { describeStep, listAsJson, listByNamespace, listNames } from "../../output/listing.ts";
import { lineStart, oneLine } from "../../output/style.ts";
import { columnsOf, truncate, widthOf } from "../../output/width.ts";
import type { Project } from "../../project/project.ts";
import { UserError } from "../../tasks/errors.ts";
import { findEntries, notFound } from "../../tasks/lookup.ts";
import { type OptionSpec, spell } from "../../tasks/options.ts";
import { isHidden, type Registry, shortName } from "../../tasks/registry.ts";
import { suggest } from "../../tasks/suggest.ts";
import type { CodeLoader, Invocation } from "../invocation.ts";
import { spellings } from "../flags.ts";
import { columns, describeFlags, paragraph, VERSION } from "../help.ts";
import type { Program } from "../../run/program.ts";
import { FLAG_GROUPS, LANGUAGES, SHELLS, XRUN_FLAGS, type XrunFlags, type XrunLine } from "./flags.ts";
import { workingFolder } from "./request.ts";

const USAGE = "Usage: xrun [options] task [its options] task ... [-- arguments for the last task]";
const EXAMPLES: [string, string][] = [
  ["xrun lint test", "side by side"],
  ["xrun -s clean build", "in series"],
  ['xrun -s "[clean, [lint, test]]"', "in series, with a part side by side"],
  ['xrun clean :p "build:*" :s pack', "by pattern, with switches"],
];

export async function answerAlone(
  flags: XrunFlags,
  invocation: Invocation,
  program: Program,
  loadCode: CodeLoader,
): Promise<number> {
  if (flags.has("version")) return program.answer(`${VERSION}\n`);
  if (flags.has("help")) {
    return program.answer(`${paragraph(USAGE)}\n${columns(EXAMPLES)}${describeFlags(FLAG_GROUPS)}`);
  }
  if (flags.has("options")) {
    return program.answer(`${spellings(XRUN_FLAGS).filter((each) => each !== "--complete").join("\n")}\n`);
  }
  if (flags.has("init")) {
    const language = flags.text("init") === "" ? undefined : flags.choice("init", LANGUAGES);
    const { writeStarter } = await import("../setup/init.ts");
    return program.answer(writeStarter(workingFolder(flags, invocation), language));
  }
  const { completionScript, complete } = await import("../setup/completions.ts");
  if (flags.has("completions")) return program.answer(completionScript(flags.choice("completions", SHELLS)!));
  const candidates = await complete(flags.text("complete")!, invocation, loadCode);
  // Finding nothing is a failure, on which fish falls back to files.
  return candidates ? program.answer(candidates) : 1;
}

/** An exit code, or the task that the user has picked. */
export async function answerAboutTasks(
  { flags }: XrunLine,
  project: Project,
  program: Program,
): Promise<number | string[]> {
  const { registry } = project;
  const { terminal } = program;
  if (flags.has("help")) return program.answer(await describeTask(flags.text("help")!, registry));
  if (flags.isOn("ns")) return program.answer(`${registry.namespaces.join("\n")}\n`);

  const wanted = flags.text("list")?.split(",").map((name) => name.trim()).filter(Boolean) ?? [];
  for (const name of wanted) {
    if (!registry.find(name)) {
      throw new UserError(`There is no namespace "${name}".${suggest(name, registry.namespaces)}`);
    }
    await registry.find(name)!.fill?.();
  }
  const listed = wanted.length > 0
    ? wanted.flatMap((name) => [...registry.find(name)!.entries.values()])
    : registry.entries;
  const entries = listed.filter((entry) => !isHidden({ ...entry, private: entry.private && !flags.isOn("private") }));
  if (flags.isOn("json")) return program.answer(listAsJson(entries));
  if (flags.has("list")) return program.answer(listNames(entries, flags.all("full").length));

  if (entries.length === 0 && !registry.settings.taskDir) {
    throw new UserError(`There are no tasks in ${project.root}. Add scripts to package.json, or run "xrun --init".`);
  }
  const attended = !process.env.CI && process.env.TERM !== "dumb";
  if (entries.length > 0 && attended && program.host.isTerminal(0) && terminal.isTerminal("stdout")) {
    const name = await (await import("../setup/picker.ts")).pickTask(entries, registry);
    if (name === undefined) program.signal = "SIGINT";
    return name === undefined ? 1 : [name];
  }
  const fit = (line: string) => terminal.isTerminal("stdout") ? truncate(line, columnsOf("stdout") - 1) : line;
  return program.answer(listByNamespace(registry, entries, terminal.hasColor("stdout"), { fit, widthOf }));
}

/** `--help TASK`. */
async function describeTask(name: string, registry: Registry): Promise<string> {
  const [entry] = await findEntries(registry, name);
  if (!entry) throw notFound(registry, { name });
  const task = entry.task();
  const options = Object.entries(task.options ?? {}).map(describeOption);
  const facts = Object.entries({
    Aliases: entry.aliases.join(", "),
    Needs: task.needs && describeStep(task.needs),
    Runs: entry.script ?? describeStep(task.body),
    Inputs: task.inputs?.join(", "),
    Outputs: task.outputs?.join(", "),
  }).filter(([, text]) => text).map(([title, text]) => `${title}: ${oneLine(text!)}\n`);
  return [
    `Usage: xrun ${oneLine(shortName(task))}${options.length > 0 || task.schema ? " [options]" : ""} [-- arguments]\n`,
    task.desc && paragraph(task.desc).replace(/.+/g, lineStart),
    facts.join(""),
    options.length > 0 && `Options:\n${columns(options)}`,
  ].filter(Boolean).join("\n");
}

function describeOption([name, spec]: [string, OptionSpec]): [string, string] {
  const value = spec.type === "string" || spec.type === "number" ? ` <${spec.type}>` : "";
  const notes = [
    spec.desc,
    spec.required && "(required)",
    spec.multiple && "(may be repeated)",
    spec.default !== undefined && `(default: ${JSON.stringify(spec.default)})`,
  ];
  return [[...spec.aliases, name].map(spell).join(", ") + value, notes.filter(Boolean).join(" ")];
}
