// Shell completion. Each script hands the line so far to `xrun --complete`, which prints "word<tab>description" rows.
import { summaryOf, tryTask } from "../../output/listing.ts";
import { oneLine } from "../../output/style.ts";
import { hasCode } from "../../project/project.ts";
import { splitWords } from "../../tasks/array-text.ts";
import { findEntries } from "../../tasks/lookup.ts";
import { spell } from "../../tasks/options.ts";
import { isHidden, type Registry, shortName } from "../../tasks/registry.ts";
import { fullName } from "../../tasks/steps.ts";
import type { CodeLoader, Invocation } from "../invocation.ts";
import { findFlag } from "../flags.ts";
import { type FlagName, LANGUAGES, OUTPUTS, parseXrunLine, SHELLS, STOP_MODES, XRUN_FLAGS } from "../xrun/flags.ts";
import { openProject } from "../xrun/request.ts";

type Candidate = [word: string, description?: string];

const SCRIPTS: Record<typeof SHELLS[number], string> = {
  bash: String.raw`# In ~/.bashrc: eval "$(xrun --completions bash)"
_xrun() {
  local line=@{COMP_LINE:0:COMP_POINT} word rest
  # bash replaces only what follows the last ":" or "=" of a word.
  local typed=@{line##* } kept=
  [[ $typed == [^\"\']*[:=]* && $COMP_WORDBREAKS == *:* ]] && kept=@{typed%"@{typed##*[:=]}"}
  COMPREPLY=()
  while IFS=$'\t' read -r word rest; do
    printf -v word %q "@{word#"$kept"}"
    COMPREPLY+=("@{word#\'\'}")
  done < <("$1" --complete="$line" 2>/dev/null)
  [[ @{#COMPREPLY[@]} == 1 && $COMPREPLY == */ ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -o default -F _xrun xrun
`,
  zsh: String.raw`#compdef xrun
# In ~/.zshrc, after compinit: eval "$(xrun --completions zsh)"
_xrun() {
  local -a whole partial
  local word description
  "@{words[1]}" --complete="@{(j: :)words[1,CURRENT]}" 2>/dev/null | while IFS=$'\t' read -r word description; do
    if [[ $word == */ ]]; then partial+=("@{word//:/\\:}")
    else whole+=("@{word//:/\\:}@{description:+:$description}"); fi
  done
  (( $#whole + $#partial )) || { _files; return }
  _describe task whole -- partial -S ''
}
if [[ $funcstack[1] == _xrun ]]; then _xrun "$@"; else compdef _xrun xrun; fi
`,
  fish: String.raw`# In ~/.config/fish/config.fish: xrun --completions fish | source
function __xrun_complete
    set -l line (commandline --current-process --cut-at-cursor | string collect)
    xrun --complete="$line" 2>/dev/null; or __fish_complete_path (commandline --current-token)
end
complete --command xrun --no-files --arguments '(__xrun_complete)'
`,
};

const CHOICES: Partial<Record<FlagName, readonly string[]>> = {
  output: OUTPUTS,
  soe: STOP_MODES,
  completions: SHELLS,
  init: LANGUAGES,
};

export function completionScript(shell: keyof typeof SCRIPTS): string {
  return SCRIPTS[shell].replaceAll("@{", "${");
}

export async function complete(line: string, invocation: Invocation, loadCode: CodeLoader): Promise<string> {
  // The mark keeps an empty last word. That word may also have a quote that is not closed yet.
  const words = splitWords(`${line}\0`).slice(1);
  const current = (words.pop() ?? "").replace(/^["']|[\0\\]/g, "");
  const candidates = await candidatesFor(words, current, invocation, loadCode).catch((): Candidate[] => []);
  const unique = new Map(
    candidates.filter(([word]) => word.startsWith(current)).reverse().map(([word, text]) => [word, text]),
  );
  return [...unique].reverse().map(([word, text]) => `${oneLine(word)}${text ? `\t${oneLine(text)}` : ""}\n`).join("");
}

async function candidatesFor(
  before: string[],
  current: string,
  invocation: Invocation,
  loadCode: CodeLoader,
): Promise<Candidate[]> {
  const flagOf = (word = "") =>
    word.startsWith("-") ? findFlag(XRUN_FLAGS, word.replace(/^--?|=.*/g, "")) as FlagName : undefined;
  const previous = flagOf(before.at(-1));
  const awaited = previous && !before.at(-1)!.includes("=") && XRUN_FLAGS[previous].value && !current.startsWith("-")
    ? previous
    : undefined;
  const { flags, words, rest } = parseXrunLine(awaited ? before.slice(0, -1) : before);
  if (rest) return [];
  if (words.length === 0) {
    if (current.includes("=")) {
      return CHOICES[flagOf(current)!]?.map((choice) => [current.replace(/=.*/, `=${choice}`)]) ?? [];
    }
    if (awaited && awaited !== "help" && awaited !== "list") return CHOICES[awaited]?.map((choice) => [choice]) ?? [];
    if (current.startsWith("-")) {
      return Object.entries(XRUN_FLAGS).filter(([, { help }]) => help).map((
        [name, { help }],
      ) => [/--no-\w+/.exec(help)?.[0] ?? `--${name}`, help]);
    }
  }

  const project = await openProject(flags, invocation);
  // A task file that is broken, as it often is while it is being edited, leaves the other tasks to offer.
  if (hasCode(project)) await loadCode(project, { keepsStdout: true }).catch(() => {});
  const { registry } = project;
  if (awaited === "list" && words.length === 0) return registry.namespaces.map((name) => [name]);
  return current.startsWith("-") ? optionsOfLastTask(words, registry) : taskNames(current, registry);
}

async function optionsOfLastTask(words: string[], registry: Registry): Promise<Candidate[]> {
  for (const word of words.toReversed()) {
    const [entry] = await findEntries(registry, word);
    const task = entry && tryTask(entry);
    if (task) {
      return Object.entries(typeof task === "string" ? {} : task.options ?? {}).map((
        [name, { desc }],
      ) => [spell(name), desc]);
    }
  }
  return [];
}

async function taskNames(current: string, registry: Registry): Promise<Candidate[]> {
  await registry.find(current.replace(/\/[^/]*$/, ""))?.fill?.();
  const qualified = current.includes("/");
  const names = registry.entries.filter((entry) => !isHidden(entry)).flatMap((entry) =>
    [shortName(entry), ...entry.aliases, ...qualified ? [fullName(entry)] : []].map((
      name,
    ): Candidate => [name, summaryOf(entry)])
  );
  // A namespace is offered by itself only where none of its tasks is.
  const namespaces = registry.namespaces.map((name) => `${name}/`)
    .filter((name) => name !== "//" && name !== current && !names.some(([word]) => word.startsWith(name)));
  return [...names, ...namespaces.map((name): Candidate => [name])];
}
