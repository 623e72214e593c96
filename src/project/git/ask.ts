// The two questions that listing a project's files puts to git.
import { homedir } from "node:os";
import path from "node:path";
import { loadHost, type Reader, startEnv } from "../../host/mod.ts";

/** From `folder`, with `/`. There are none where git is missing or fails. */
export async function trackedFiles(folder: string): Promise<string[]> {
  const listing = await outputOfGit(["ls-files", "-z", "--cached", "--recurse-submodules"], folder);
  return listing?.split("\0").slice(0, -1) ?? [];
}

/** The file of the user's own rules for every repository. It need not exist. */
export async function globalIgnoreFile(folder: string): Promise<string> {
  const configured = await outputOfGit(["config", "--path", "--get", "core.excludesFile"], folder);
  if (configured) return path.resolve(folder, configured.trimEnd());
  return path.join(startEnv.XDG_CONFIG_HOME || path.join(homedir(), ".config"), "git", "ignore");
}

async function outputOfGit(args: string[], cwd: string): Promise<string | undefined> {
  try {
    const { spawn } = await loadHost();
    const git = await spawn({ argv: ["git", ...args], cwd, env: { ...startEnv }, stdin: "ignore", output: "pipe" });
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
