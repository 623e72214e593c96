/** Runs package.json scripts, as npm-run-all2's Node API does. Resolves with `null` where there is no pattern. */
declare function runAll(
  patterns: string | readonly string[] | null,
  options?: runAll.Options,
): Promise<runAll.Result[] | null>;

declare namespace runAll {
  interface Options {
    /** Holds each script's standard output until it ends. Needs `parallel`. */
    aggregateOutput?: boolean;
    /** What `{1}`, `{@}` and the other placeholders stand for. */
    arguments?: readonly string[];
    colorMode?: "auto" | "none" | "16" | "256";
    /** npm's settings. */
    config?: Record<string, unknown> | null;
    continueOnError?: boolean;
    maxParallel?: number;
    /** Runs the scripts as `node --run` does. */
    nodeRun?: boolean;
    npmPath?: string | null;
    /** npm's settings of the form `--package:name=value`, by package. */
    packageConfig?: Record<string, Record<string, unknown>> | null;
    parallel?: boolean;
    printLabel?: boolean;
    printName?: boolean;
    /** Stops the others when one script succeeds. Needs `parallel`. */
    race?: boolean;
    silent?: boolean;
    /** By default the scripts get no input. */
    stdin?: NodeJS.ReadableStream | null;
    /** By default the output is dropped. */
    stdout?: NodeJS.WritableStream | null;
    stderr?: NodeJS.WritableStream | null;
    /** The names to match, in place of those in package.json. */
    taskList?: readonly string[] | null;
  }

  interface Result {
    /** The script's name with its arguments. */
    name: string;
    /** Undefined where the script did not start, or was stopped. */
    code: number | undefined;
  }

  /** What the promise rejects with where a script fails. `name` and `code` are that script's. */
  interface NpmRunAllError extends Error {
    code: number;
    results: Result[];
  }
}

export default runAll;
