// What a child xrun does when it is the portable shell.
import { execute, globUtils, ShellError, type UserOptions } from "@yarnpkg/shell";
import { allowPipesBetweenChildren } from "../../host/child-pipes.ts";
import { processEnv } from "../../host/mod.ts";
import { PORTABLE } from "../../process/launch.ts";
import { singleQuote } from "../../process/quote.ts";
import { envKey } from "../../process/search-path.ts";
import { messageOf } from "../../tasks/errors.ts";
import { PORTABLE_SHELL_OPTIONS } from "./names.ts";

/** Resolves with the exit code. */
export async function bePortableShell([option, text, ...args]: string[]): Promise<number> {
  // The library would send its commands a second SIGTERM, and then go on to the next. A shell just ends.
  process.once("SIGTERM", () => {
    process.removeAllListeners("SIGTERM");
    process.kill(process.pid, "SIGTERM");
  });
  allowPipesBetweenChildren();
  try {
    if (option === PORTABLE_SHELL_OPTIONS.positional) return await execute(text, args);
    // pnpm's `shellEmulator` is the library as it is.
    const line = [text.trimEnd(), ...args.map(singleQuote)].join(" ");
    if (processEnv.XRUN_SCRIPT_SHELL !== PORTABLE) return await execute(line);
    return await execute(withoutComments(line), [], optionsLikeSh(withoutComments(text)));
  } catch (error) {
    const kind = error instanceof ShellError ? "" : "The portable shell cannot read this command. ";
    process.stderr.write(`xrun: ${kind}${messageOf(error)}\n`);
    return 1;
  }
}

// For `--script-shell portable`: where Yarn's shell refuses something that is common in sh, it is given sh's meaning.

/** `$NAME`, `${NAME}` and `${NAME-word}`. The shell takes all between the braces of the last for a name. */
const VARIABLE = /\$\{?([A-Za-z_]\w*)(?:-([\w-]*)(?=\}))?/g;
/** A pattern that stands for itself where it matches no file. In any other, sh would first expand something. */
const PLAIN_PATTERN = /^[^$`'"\\{~]*$/;
/** At the start of a command. The shell would look for programs of these names, and run what stands between them. */
const UNKNOWN_WORD = /(?:^|[;&|({\n])\s*(if|for|while|until|case|trap|set|exec|source|\.|!)(?=\s)/;
const QUOTED = /\\.|'[^']*'|"(?:\\.|[^"\\])*"/gs;

/** The shell would pass a comment's words on as arguments. */
function withoutComments(text: string): string {
  const quotedOrComment = new RegExp(`(${QUOTED.source})|(?<=^|(?<!\\\\)[\\s;&|(])#[^\\n]*`, "gs");
  return text.replace(quotedOrComment, "$1");
}

/** Throws for text that the shell would read wrongly. */
function optionsLikeSh(text: string): Partial<UserOptions> {
  const unknown = UNKNOWN_WORD.exec(text.replace(QUOTED, "_"))?.[1];
  if (unknown) throw new Error(`It has no "${unknown}".`);
  return {
    env: withUpperCasePath(),
    variables: variablesOf(text),
    builtins: {
      export(words, _, state) {
        // Every variable of this shell is exported already.
        for (const word of words) {
          const at = word.indexOf("=");
          if (at > 0) state.environment[word.slice(0, at)] = word.slice(at + 1);
        }
        return Promise.resolve(0);
      },
    },
    glob: {
      isGlobPattern: globUtils.isGlobPattern,
      async match(pattern, options) {
        const matches = await globUtils.match(pattern, options);
        return matches.length === 0 && PLAIN_PATTERN.test(pattern) ? [pattern] : matches;
      },
    },
  };
}

/** An unset variable is empty, and Windows takes a name in any case. One that the text itself sets is left out. */
function variablesOf(text: string): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const [, name, fallback] of text.matchAll(VARIABLE)) {
    if (new RegExp(`\\b${name}=`).test(text)) continue;
    variables[fallback === undefined ? name : `${name}-${fallback}`] = processEnv[name] ?? fallback ?? "";
  }
  return variables;
}

/** So that `PATH=bin:$PATH` finds the variable, and makes no second one beside `Path`. */
function withUpperCasePath(): Record<string, string | undefined> {
  const { [envKey(processEnv, "PATH")]: PATH, ...others } = processEnv;
  return { ...others, PATH };
}
