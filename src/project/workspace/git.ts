// Asks git what has changed.
import { execFile } from "node:child_process";
import path from "node:path";
import { findProgram } from "../../process/search-path.ts";
import { UserError } from "../../tasks/errors.ts";
import type { EnvValues } from "../../tasks/steps.ts";
import { gitEnv } from "../git/environment.ts";

const DEFAULT_BRANCHES = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];
const MAX_OUTPUT_BYTES = 1024 ** 3;

/** git is missing, or has refused. */
export class GitError extends UserError {}

export class Repository {
  readonly #folder: string;
  readonly #env: EnvValues;

  constructor(folder: string, env: EnvValues) {
    this.#folder = folder;
    this.#env = gitEnv(folder, env);
  }

  /** Absolute paths. A single commit is compared with the working tree. By default a moved file counts twice. */
  async changedFiles(range: string, followsMoves = false): Promise<string[]> {
    const options = ["--name-only", followsMoves ? "--find-renames" : "--no-renames", "--ignore-submodules=none", "-z"];
    return await this.#files(["-c", "diff.relative=false", "diff", ...options, checked(range), "--"]);
  }

  /** The files that git neither tracks nor ignores. */
  newFiles(): Promise<string[]> {
    return this.#files(["ls-files", "--others", "--exclude-standard", "--full-name", "-z", "--", ":/"]);
  }

  /** Undefined where there is no such commit. */
  commitOf(ref: string): Promise<string | undefined> {
    return this.#answer(["rev-parse", "--verify", "--quiet", `${checked(ref)}^{commit}`]);
  }

  /** Undefined where the two share no commit that this clone has. */
  mergeBase(ref: string): Promise<string | undefined> {
    return this.#answer(["merge-base", checked(ref), "HEAD"]);
  }

  async isShallow(): Promise<boolean> {
    return (await this.#run(["rev-parse", "--is-shallow-repository"])).trim() === "true";
  }

  /** In a pull request on GitHub, this is the branch that it is to be merged into. */
  async defaultBranch(): Promise<string | undefined> {
    const target = this.#env.GITHUB_BASE_REF;
    for (const ref of target ? [`origin/${target}`, target] : DEFAULT_BRANCHES) {
      const name = await this.#answer(["rev-parse", "--verify", "--quiet", "--abbrev-ref", checked(ref)]);
      if (name) return name;
    }
  }

  async #files(args: string[]): Promise<string[]> {
    // git names files from the top of the repository, which may be reached through a link.
    const prefix = (await this.#run(["rev-parse", "--show-prefix"])).replace(/\r?\n$/, "");
    const names = (await this.#run(args)).split("\0").filter(Boolean);
    return names.map((name) => path.resolve(this.#folder, path.posix.relative(`/${prefix}`, `/${name}`)));
  }

  async #answer(args: string[]): Promise<string | undefined> {
    return (await this.#run(args).catch(() => "")).trim() || undefined;
  }

  #run(args: string[]): Promise<string> {
    const git = findProgram("git", this.#env, this.#folder);
    if (!git) return Promise.reject(new GitError("git is not installed"));
    const env = this.#env;
    return new Promise((resolve, reject) => {
      execFile(git, args, { cwd: this.#folder, env, maxBuffer: MAX_OUTPUT_BYTES }, (error, stdout, stderr) => {
        const [problem] = (stderr || error?.message || "").replace(/^(fatal|error): /, "").split(/\r?\n/);
        if (error) reject(new GitError(`git says "${problem}"`));
        else resolve(stdout);
      });
    });
  }
}

/** git would take it for an option. */
function checked(ref: string): string {
  if (ref.startsWith("-")) throw new UserError(`"${ref}" is not the name of a commit.`);
  return ref;
}
