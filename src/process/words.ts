// Reads shell text that is plain enough to run without a shell, and declines all else.

export interface PlainCommand {
  /** The text that it was read from. */
  text: string;
  /** Where that begins, in the whole text. */
  start: number;
  /** What joins it to the command before. */
  after?: Operator;
  /** Leading `NAME=value` words. */
  env: Record<string, string>;
  words: string[];
  /** The words with an unquoted `*`, `?` or `[`, which the shell replaces where a file matches. */
  globs: string[];
}

export type Dialect = "sh" | "cmd";
export type Operator = "&&" | "||" | ";";

const OPERATORS: Record<Dialect, Operator[]> = { sh: ["&&", "||", ";"], cmd: ["&&", "||"] };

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
  sh: new RegExp(String.raw`(?:${BARE}|[%!^[\]]|'[^'\0]*'|"(?:[^"\\$\x60\0]|\\[^\n\0])*")+`, "y"),
  cmd: new RegExp(String.raw`(?:${BARE}|"[^"\\%!^\n\r\0]*"(?!"))+`, "y"),
};

/** The commands of `a && b && c`, where each is only words and quotes, and could have a shell of its own. */
export function readPlain(text: string, dialect: Dialect = "sh"): PlainCommand[] | undefined {
  const commands = readScript(text, dialect);
  const standsAlone = ({ after = "&&", words }: PlainCommand) => after === "&&" && !OTHER_BUILTINS.has(words[0]);
  return commands?.every(standsAlone) ? commands : undefined;
}

/** The same, joined by `||` and `;` too, and with `cd FOLDER` and a last `exit CODE` among them. */
export function readScript(text: string, dialect: Dialect = "sh"): PlainCommand[] | undefined {
  const commands: PlainCommand[] = [];
  const pattern = WORD[dialect];
  let command: PlainCommand = { text: "", start: 0, env: {}, words: [], globs: [] };
  let at = 0;
  while (at <= text.length) {
    const operator = OPERATORS[dialect].find((each) => text.startsWith(each, at));
    if (text[at] === " " || text[at] === "\t") {
      at++;
    } else if (operator || at === text.length) {
      command.text = text.slice(command.start, at).replace(/^[ \t]+|[ \t]+$/g, "");
      if (!isPlain(command, !operator)) return undefined;
      commands.push(command);
      at += operator?.length ?? 1;
      command = { text: "", start: at, after: operator, env: {}, words: [], globs: [] };
    } else {
      pattern.lastIndex = at;
      const raw = pattern.exec(text)?.[0];
      if (raw === undefined || !addWord(command, raw, dialect)) return undefined;
      at += raw.length;
    }
  }
  return dialect === "cmd" && groupsOtherwiseInCmd(commands) ? undefined : commands;
}

function isPlain({ text, words, env, globs }: PlainCommand, isLast: boolean): boolean {
  const [program, folder] = words;
  if (program === "exit") return isLast && constantExit(text) !== undefined;
  if (program === "cd") {
    return words.length === 2 && /^[^-]/.test(folder) && globs.length === 0 && Object.keys(env).length === 0;
  }
  return Boolean(program) && !OTHER_BUILTINS.has(program) && !/^[%@!-]/.test(program);
}

/** cmd.exe reads `a || b && c` as `a || (b && c)`. */
function groupsOtherwiseInCmd(commands: PlainCommand[]): boolean {
  return commands.some(({ after }, index) => after === "&&" && commands[index - 1].after === "||");
}

/** Whether starting the first word directly does what the shell would. */
export function needsNoShell({ words, globs }: PlainCommand): boolean {
  return globs.length === 0 && !HARMLESS_BUILTINS.has(words[0]) && !OTHER_BUILTINS.has(words[0]);
}

/** The exit code of a command that does nothing else, such as the placeholder `exit 0`. */
export function constantExit(text: string): number | undefined {
  const match = /^[ \t]*(?:true|:|(false)|exit (0|[1-9]\d?))?[ \t]*$/.exec(text);
  if (!match) return undefined;
  const [, isFalse, code = "0"] = match;
  return isFalse ? 1 : Number(code);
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
