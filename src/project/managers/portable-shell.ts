// What a child xrun does when it is the portable shell.
import { execute, ShellError } from "@yarnpkg/shell";
import { allowPipesBetweenChildren } from "../../host/child-pipes.ts";
import { processEnv } from "../../host/mod.ts";
import { PORTABLE } from "../../process/launch.ts";
import { singleQuote } from "../../process/quote.ts";
import { messageOf } from "../../tasks/errors.ts";
import { optionsLikeSh, withoutComments } from "./like-sh.ts";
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
