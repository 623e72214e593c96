// Reads shell text that is plain enough to run without a shell, and declines all else.

export interface PlainCommand {
  /** The text that it was read from. */
  text: string;
  /** Leading `NAME=value` words. */
  env: Record<string, string>;
  words: string[];
  /** The words with an unquoted `*`, `?` or `[`, which the shell replaces where a file matches. */
  globs: string[];
}

export type Dialect = "sh" | "cmd";

/** Builtins that leave the shell as they found it, so that each can have a shell of its own. */
const HARMLESS_BUILTINS = new Set("echo printf test true false pwd kill :".split(" "));
const OTHER_BUILTINS = new Set(
  (". alias bg bind break builtin caller case cd chdir command compgen complete continue coproc declare dirs disown do " +
    "done elif else enable esac eval exec exit export fc fg fi for function getopts hash help history if in jobs let " +
    "local logout mapfile popd pushd read readarray readonly return select set shift shopt source suspend then time " +
    "times trap type typeset ulimit umask unalias unset until wait while call setlocal endlocal path goto rem").split(
      " ",
    ),
);
/** Variables that the shell itself reads or sets. */
const SHELL_VARIABLES = /^(PWD|OLDPWD|IFS|OPTIND|PPID|LINENO|RANDOM|SECONDS|SHLVL|SHELLOPTS|E?UID|BASH.*|_)$/;

const BARE = String.raw`[\w@+=:,./*?\-\u0080-\uffff]`;
const WORD: Record<Dialect, RegExp> = {
  sh: new RegExp(String.raw`(?:${BARE}|[%[\]]|'[^'\0]*'|"(?:[^"\\$\x60\0]|\\[^\n\0])*")+`, "y"),
  cmd: new RegExp(String.raw`(?:${BARE}|"[^"\\%!^\n\r\0]*"(?!"))+`, "y"),
};

/** The commands of `a && b && c`, where each is only words and quotes. */
export function readPlain(text: string, dialect: Dialect = "sh"): PlainCommand[] | undefined {
  const commands: PlainCommand[] = [];
  const pattern = WORD[dialect];
  let command: PlainCommand = { text: "", env: {}, words: [], globs: [] };
  let start = 0;
  for (let at = 0; at <= text.length;) {
    if (text[at] === " " || text[at] === "\t") {
      at++;
    } else if (at === text.length || text.startsWith("&&", at)) {
      const [program] = command.words;
      if (!program || OTHER_BUILTINS.has(program) || /^[%@-]/.test(program)) return undefined;
      commands.push({ ...command, text: text.slice(start, at).replace(/^[ \t]+|[ \t]+$/g, "") });
      command = { text: "", env: {}, words: [], globs: [] };
      start = at += 2;
    } else {
      pattern.lastIndex = at;
      const raw = pattern.exec(text)?.[0];
      if (raw === undefined || !addWord(command, raw, dialect)) return undefined;
      at += raw.length;
    }
  }
  return commands;
}

/** Whether starting the first word directly does what the shell would. */
export function needsNoShell({ words, globs }: PlainCommand): boolean {
  return globs.length === 0 && !HARMLESS_BUILTINS.has(words[0]);
}

/** The exit code of a command that does nothing else, such as the placeholder `exit 0`. */
export function constantExit(text: string): number | undefined {
  const match = /^[ \t]*(?:true|:|(false)|exit (0|[1-9]\d?))?[ \t]*$/.exec(text);
  return match ? Number(match[2] ?? (match[1] ? 1 : 0)) : undefined;
}

function addWord(command: PlainCommand, raw: string, dialect: Dialect): boolean {
  let globbed = false;
  const word = raw.replace(/'([^']*)'|"((?:\\.|[^"])*)"|[*?[]/gs, (match, single?: string, double?: string) => {
    if (match.length === 1) globbed = dialect === "sh";
    return single ?? double?.replace(/\\(["\\$`])/g, "$1") ?? match;
  });
  if (command.words.length === 0 && raw.includes("=")) {
    const name = /^[A-Za-z_]\w*(?==)/.exec(raw)?.[0];
    if (!name || dialect === "cmd" || SHELL_VARIABLES.test(name) || name === "__proto__") return false;
    command.env[name] = word.slice(name.length + 1);
    return true;
  }
  command.words.push(word);
  if (globbed) command.globs.push(word);
  return !globbed || command.words.length > 1;
}
