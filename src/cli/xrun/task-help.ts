import { describeStep } from "../../output/listing.ts";
import { lineStart, oneLine } from "../../output/style.ts";
import { findEntries, notFound } from "../../tasks/lookup.ts";
import { type OptionSpec, spell } from "../../tasks/options.ts";
import { type Registry, shortName } from "../../tasks/registry.ts";
import { columns, paragraph } from "../help.ts";

/** `--help TASK`. */
export async function describeTask(name: string, registry: Registry): Promise<string> {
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
