// A project's tasks, for people and for programs.
import { showCommand } from "../process/quote.ts";
import { messageOf } from "../tasks/errors.ts";
import type { Registry } from "../tasks/registry.ts";
import { type Entry, fullName, type Step, type Task } from "../tasks/steps.ts";
import { lineStart, oneLine, painter } from "./style.ts";

const WIDEST_NAME = 32;

/** A step in a few words. */
export function describeStep(step: Step): string {
  switch (step.kind) {
    case "command":
      return showCommand(step.text, step.args);
    case "call":
      return showCommand(`${step.optional ? "?" : ""}${step.name}`, step.args);
    case "series":
    case "parallel": {
      const members = step.steps.map((member) =>
        "steps" in member ? `(${describeStep(member)})` : describeStep(member)
      );
      return members.join(step.kind === "series" ? " → " : ", ");
    }
    case "task":
      return describeStep(step.task.body);
    case "function":
      return `function ${step.fn.name === "task" ? "" : step.fn.name}`.trim();
    case "files":
      return showCommand(step.action, [...step.paths, ...step.destination ? [step.destination] : []]);
    case "env":
      return `set ${Object.keys(step.values).join(", ")}`;
    default:
      return step.kind;
  }
}

/** Its description, or else what it runs. A broken task says why. */
export function summaryOf(entry: Entry): string {
  const task = tryTask(entry);
  if (typeof task === "string") return oneLine(`(broken) ${task.replace(/^Task ".*?": /, "")}`);
  return oneLine(task.desc ?? describeWork(entry, task));
}

function describeWork({ script }: Entry, { body, needs }: Task): string {
  const work = script ?? describeStep(body);
  return work === "" && needs ? `needs ${describeStep(needs)}` : work;
}

/** One `--full` adds the namespace, and a second a leading slash, as in @xarc/run. */
export function listNames(entries: Entry[], fullness: number): string {
  const names = entries.map((entry) => {
    if (fullness === 0) return entry.name;
    const name = fullName(entry);
    return fullness > 1 && !name.startsWith("/") ? `/${name}` : name;
  });
  return names.map((name) => `${oneLine(name)}\n`).join("");
}

export function listAsJson(entries: Entry[]): string {
  const rows = entries.map((entry) => {
    const { name, namespace, aliases } = entry;
    const task = tryTask(entry);
    if (typeof task === "string") return { name, namespace, fullName: fullName(entry), aliases, error: task };
    const command = entry.script ?? (task.body.kind === "command" ? task.body.text : undefined);
    return { name, namespace, fullName: fullName(entry), aliases, desc: task.desc, command, options: task.options };
  });
  return `${JSON.stringify(rows, undefined, 2)}\n`;
}

/** Given by the caller, since the tables of character widths are slow to load. */
interface Measure {
  fit(line: string): string;
  widthOf(text: string): number;
}

export function listByNamespace(
  registry: Registry,
  entries: Entry[],
  color: boolean,
  { fit, widthOf }: Measure = { fit: (line) => line, widthOf: (text) => text.length },
): string {
  const paint = painter(color);
  const titleOf = ({ name, aliases }: Entry) => lineStart([name, ...aliases].join(", "));
  const width = entries.map((entry) => widthOf(titleOf(entry))).filter((each) => each <= WIDEST_NAME)
    .reduce((widest, each) => Math.max(widest, each), 0);
  const padded = (title: string) => paint("cyan", title) + " ".repeat(Math.max(0, width - widthOf(title)));
  return registry.namespaces.flatMap((namespace) => {
    const rows = entries.filter((entry) => entry.namespace === namespace)
      .map((entry) => fit(`  ${padded(titleOf(entry))}  ${summaryOf(entry)}`).trimEnd());
    if (rows.length === 0 && registry.find(namespace)!.fill) {
      rows.push(paint("dim", `  xrun --list ${oneLine(namespace)}`));
    }
    return rows.length > 0 ? `${[paint("bold", lineStart(namespace)), ...rows].join("\n")}\n` : [];
  }).join("\n");
}

export function tryTask(entry: Entry): Task | string {
  try {
    return entry.task();
  } catch (error) {
    return messageOf(error);
  }
}
