// `--init`: a starter task file, with types for the editor.
import { writeFileSync } from "node:fs";
import path from "node:path";
import API_TYPES from "../../api.d.ts" with { type: "text" };
import { ancestors } from "../../process/search-path.ts";
import { discover } from "../../project/discover.ts";
import { showPath, statOf } from "../../project/paths.ts";
import { UserError } from "../../tasks/errors.ts";

/** The leading dot keeps it from being taken for a task file, by @xarc/run too. */
const TYPES_FILE = ".xrun-env.d.ts";

const STARTER = `import { serial, task } from "xrun";

export default {
  hello: { desc: "A shell command", task: "echo Hello from xrun" },

  greet: task({
    desc: "A function with an option: xrun greet --name Ada",
    options: { name: { type: "string", default: "world", desc: "Whom to greet" } },
    task: ({ options, log }) => log(\`Hello, \${options.name}!\`),
  }),

  all: { desc: "Both, in series", task: serial("hello", "greet") },
};
`;

/** Returns what to tell the user. */
export function writeStarter(cwd: string, language: "js" | "ts" | undefined): string {
  const { root, taskFile } = discover(cwd, false);
  if (taskFile) throw new UserError(`${showPath(taskFile)} is there already, and was left as it is.`);
  const typed = language
    ? language === "ts"
    : ["tsconfig.json", "deno.json"].some((name) => statOf(path.join(root, name)));
  const installed = ancestors(root).some((folder) => statOf(path.join(folder, "node_modules", "xrun")));

  const file = path.join(root, typed ? "xrun-tasks.ts" : "xrun-tasks.js");
  const types = path.join(root, TYPES_FILE);
  writeFileSync(file, (installed ? "" : `/// <reference path="./${TYPES_FILE}" />\n`) + STARTER, { flag: "wx" });
  const writesTypes = !installed && !statOf(types);
  if (writesTypes) writeFileSync(types, moduleDeclarations(), { flag: "wx" });
  return `Wrote ${showPath(file)}${writesTypes ? `, and ${showPath(types)} for your editor` : ""}. Try: xrun all\n`;
}

function moduleDeclarations(): string {
  const body = API_TYPES.replace(/^\/\/.*\n+/, "").replace(/^declare /gm, "").replace(/^(?=.)/gm, "  ");
  return `// The types of xrun's library, for projects that have only the binary.\ndeclare module "xrun" {\n${body}}\n`;
}
