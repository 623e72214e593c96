// A package manager that runs as a process does not say which scripts it ran, so all that it could have run count.
import path from "node:path";
import { MANAGER_PROGRAMS, mentionsManager } from "../../project/managers/names.ts";
import { statOf } from "../../project/paths.ts";
import { mentionsRunner } from "../../tasks/runners.ts";
import type { Command, ProjectTasks } from "../../tasks/steps.ts";

/** Words by which a command gets from one package to another. */
const LEAVING =
  /^(cd|pushd|workspaces?|recursive|-[CFrw]|-ws|--(prefix|dir|cwd|config|filter|recursive|workspaces?|ws))$/;
/** Options that select members by what git says has changed, such as `--filter ...[main]`. */
const BY_HISTORY = /(^|\s)(--affected\b|--since\b|(--filter(-prod)?|-F)[\s=]*[^\s[]*\[)/;

export interface Reach {
  /** It may run the scripts of other packages than its own. */
  leavesPackage: boolean;
  /** The folders that it names and that hold a package. */
  namedPackages: string[];
  mayStartXrun: boolean;
  goesByHistory: boolean;
}

export function mayRunScripts({ text }: Pick<Command, "text">): boolean {
  // npx and cross-env start programs, and not scripts.
  return mentionsRunner(text, MANAGER_PROGRAMS) || mentionsManager(text.replace(/\b(npx|cross-env)\b/g, "_"));
}

/** What the command, and the project's scripts that it names, may lead to. */
export function reachOf(command: Command, cwd: string, project: ProjectTasks): Reach {
  const texts = withNamedScripts([command.text, ...command.args ?? []].join(" "), project);
  const leaving = texts.filter((text) => mayRunScripts({ text })).map(wordsOf).filter((words) =>
    words.some((word) => LEAVING.test(word))
  );
  const folders = leaving.flat().flatMap((word) => [path.resolve(cwd, word), path.resolve(project.root, word)]);
  return {
    leavesPackage: leaving.length > 0,
    namedPackages: folders.filter((folder) => statOf(path.join(folder, "package.json"))),
    mayStartXrun: texts.some((text) => /\b[xq]run\b/.test(text)),
    goesByHistory: texts.some((text) => mayRunScripts({ text }) && BY_HISTORY.test(text)),
  };
}

function withNamedScripts(text: string, { entries }: ProjectTasks): string[] {
  const texts = new Set([text]);
  for (const each of texts) {
    if (!mayRunScripts({ text: each })) continue;
    const words = wordsOf(each).map((word) => word.replace(/^(npm|yarn|pnpm|bun|deno):/, ""));
    const mayNameAny = /[*$%]/.test(each);
    for (const { name, script } of entries) {
      const isNamed = words.includes(name) || words.includes(name.replace(/^(pre|post)/, ""));
      if (script !== undefined && (mayNameAny || isNamed)) texts.add(script);
    }
  }
  return [...texts];
}

function wordsOf(text: string): string[] {
  return text.split(/[\s"'`=;&|()<>]+/).filter((word) => word !== "");
}
