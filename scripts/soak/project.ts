// Writes a plan as a project.
import fs from "node:fs";
import path from "node:path";
import { quoteForSh } from "../../src/process/quote.ts";
import { type Leaf, leavesOf, type Node, nodesOf, type Plan } from "./plan.ts";

/** Stubborn leaves wait this out. An outer xrun waits longer for each level, or it would cut an inner cleanup short. */
const GRACE_MS = 150;
const NESTED_GRACE_MS = 4000;

// It notes each fact only once it is true, so that the checks can hold xrun to the log.
const LEAF = String.raw`
name=$1 lines=$2 seconds=$3 code=$4 manner=$5 child=$6
note() { echo "$name $*" >> "$SOAK/log"; }
case $manner in
  stubborn) trap '' INT TERM HUP ;;
  slow) trap 'trap "" INT TERM HUP; sleep 0.02; echo "<$name:farewell>" && note farewell; exit 0' INT TERM HUP ;;
esac
note started
case $child in
  job) sleep "$seconds" & ;;
  session) setsid sleep "$seconds" & ;;
  orphan) (sleep "$seconds" >/dev/null 2>&1 &) ;;
  daemon) (setsid sleep "$seconds" >/dev/null 2>&1 &) ;;
esac
i=0
while [ $i -lt "$lines" ]; do echo "<$name:$((i += 1))>" || exit 141; done
note printed
sleep "$seconds" & wait
[ "$manner" = suicidal ] && note ended 137 && kill -9 $$
note ended "$code"
exit "$code"
`;

/** Returns xrun's arguments. */
export function writeProject(plan: Plan, folder: string, xrun: string[]): string[] {
  const scripts = leavesOf(plan.root).filter(({ via }) => via === "script")
    .map((leaf) => [`script-${leaf.name}`, commandOf(leaf)]);
  const tasks = nodesOf(plan.root).map((node) => `  ${node.name}: ${definitionOf(node, xrun)},`);
  const taskFile = [
    'const { spawn } = require("node:child_process");',
    'const { concurrent, serial } = require("xrun");',
    "module.exports = {",
    ...tasks,
    "};\n",
  ];
  fs.writeFileSync(path.join(folder, "package.json"), JSON.stringify({ scripts: Object.fromEntries(scripts) }));
  fs.writeFileSync(path.join(folder, "xrun-tasks.js"), taskFile.join("\n"));
  fs.writeFileSync(path.join(folder, "leaf"), LEAF);
  fs.writeFileSync(path.join(folder, "log"), "");
  return [...plan.flags, ...argumentsFor(plan.root)];
}

function argumentsFor(node: Node): string[] {
  return ["--kill-timeout", String(GRACE_MS + NESTED_GRACE_MS * nesting(node)), node.name];
}

function nesting(node: Node): number {
  return node.kind === "leaf" ? 0 : Math.max(...node.members.map(nesting)) + Number(node.kind === "nested");
}

function definitionOf(node: Node, xrun: string[]): string {
  const text = JSON.stringify;
  if (node.kind === "leaf") {
    const command = commandOf(node);
    return {
      direct: text(command),
      shell: text(`true; ${command}; exit $?`),
      script: text([`script-${node.name}`]),
      exec: `async ({ exec }) => void await exec(${text(command)})`,
      spawn: `() => spawn("sh", ${text(command.split(" ").slice(1))})`,
    }[node.via];
  }
  const members = node.members.map(({ name }) => text(name)).join(", ");
  if (node.kind === "cleaned") return `{ task: [${members}], finally: ${text(`echo ${node.name} cleaned >> log`)} }`;
  if (node.kind !== "nested") return `${node.kind === "series" ? "serial" : "concurrent"}(${members})`;
  return text([...xrun, ...argumentsFor(node.members[0])].map(quoteForSh).join(" "));
}

function commandOf({ name, lines, ms, code, manner, child }: Leaf): string {
  return `sh leaf ${name} ${lines} ${ms === "endless" ? 600 : ms / 1000} ${code} ${manner} ${child}`;
}
