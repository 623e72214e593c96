import { type Child, type Host, processEnv } from "../host/mod.ts";

interface HelperShell {
  script: string;
  /** What `ps` shows after the script. */
  name: string;
  args?: string[];
  detached?: boolean;
}

/** Starts a shell that reads from xrun and does not keep it alive. Commands still run on a system that has none. */
export function startShell(host: Host, { script, name, args = [], detached }: HelperShell): Child | undefined {
  try {
    const shell = host.spawn({
      argv: ["/bin/sh", "-c", script, name, ...args],
      cwd: "/",
      env: { PATH: `/usr/bin:/bin:${processEnv.PATH ?? ""}`, LC_ALL: "C" },
      stdin: "pipe",
      output: "ignore",
      detached,
    });
    if (shell instanceof Promise) {
      shell.catch(() => {});
      return undefined;
    }
    shell.hold(false);
    return shell;
  } catch {
    return undefined;
  }
}
