// What only git can say of one repository, submodule or worktree: which files it tracks, and its settings.
import { homedir } from "node:os";
import path from "node:path";
import { loadHost, type Reader, startEnv } from "../../host/mod.ts";
import { statOf } from "../paths.ts";
import { stampOf } from "../stamps.ts";
import { readText } from "../text.ts";
import { gitEnv } from "./environment.ts";

const SETTINGS = String.raw`^core\.(excludesfile|ignorecase)$`;

export class Repository {
  readonly top: string;
  /** Until it resolves, git has not answered. */
  readonly asked: Promise<void>;
  /** "refused" also where git is not installed. */
  state: "asking" | "answered" | "refused" = "asking";
  ignoresCase = false;
  /** Their rules hold for all of the repository. The one that wins comes first, and neither need exist. */
  readonly excludeFiles: [own: string, personal: string];
  /** Sorted. */
  #tracked: string[] = [];
  #trackedSet = new Set<string>();
  readonly #index: string;
  readonly #indexStamp: string | undefined;

  constructor(top: string) {
    this.top = top;
    const gitFolder = folderNamedIn(path.join(top, ".git"), top) ?? path.join(top, ".git");
    const commonFolder = folderNamedIn(path.join(gitFolder, "commondir"), gitFolder) ?? gitFolder;
    const personal = path.join(startEnv.XDG_CONFIG_HOME || path.join(homedir(), ".config"), "git", "ignore");
    this.excludeFiles = [path.join(commonFolder, "info", "exclude"), personal];
    this.#index = path.join(gitFolder, "index");
    this.#indexStamp = this.#stampIndex();
    this.asked = this.#ask();
  }

  /** A task may have added files to git, or switched the branch. */
  get isOutdated(): boolean {
    return this.#stampIndex() !== this.#indexStamp;
  }

  /** `file` is from the top, with `/`. A folder counts where it leads to a tracked file. */
  tracks(file: string): boolean {
    const name = this.ignoresCase ? file.toLowerCase() : file;
    return this.#trackedSet.has(name) || this.#firstFrom(`${name}/`)?.startsWith(`${name}/`) === true;
  }

  #firstFrom(name: string): string | undefined {
    const tracked = this.#tracked;
    let low = 0;
    let high = tracked.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (tracked[middle] < name) low = middle + 1;
      else high = middle;
    }
    return tracked[low];
  }

  async #ask(): Promise<void> {
    const [listing, settings = ""] = await Promise.all([
      outputOfGit(["ls-files", "-z", "--cached"], this.top),
      outputOfGit(["config", "-z", "--get-regexp", SETTINGS], this.top),
    ]);
    for (const setting of settings.split("\0")) {
      const [name, value = "true"] = setting.split("\n");
      if (name === "core.ignorecase") this.ignoresCase = !/^(false|no|off|0|)$/i.test(value);
      if (name === "core.excludesfile") {
        this.excludeFiles[1] = path.resolve(this.top, value.replace(/^~(?=\/)/, homedir));
      }
    }
    this.#tracked = (this.ignoresCase ? listing?.toLowerCase() : listing)?.split("\0").slice(0, -1).sort() ?? [];
    this.#trackedSet = new Set(this.#tracked);
    this.state = listing === undefined ? "refused" : "answered";
  }

  #stampIndex(): string | undefined {
    const stats = statOf(this.#index);
    return stats && stampOf(stats);
  }
}

/** In a submodule or a worktree, a file says where git's own folder is. */
function folderNamedIn(file: string, base: string): string | undefined {
  const named = readText(file)?.replace(/^gitdir: /, "").trimEnd();
  return named ? path.resolve(base, named) : undefined;
}

async function outputOfGit(args: string[], cwd: string): Promise<string | undefined> {
  try {
    const { spawn } = await loadHost();
    const git = await spawn({
      argv: ["git", ...args],
      cwd,
      env: gitEnv(cwd, startEnv),
      stdin: "ignore",
      output: "pipe",
    });
    const [output] = await Promise.all([readAll(git.stdout!), readAll(git.stderr!)]);
    return (await git.exited).code === 0 ? output : undefined;
  } catch {
    return undefined;
  }
}

async function readAll(reader: Reader): Promise<string> {
  const chunks: Uint8Array[] = [];
  for (let chunk = await reader.read(); chunk; chunk = await reader.read()) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}
