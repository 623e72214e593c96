import { type Child, type Host, processEnv, type SpawnRequest } from "../host/mod.ts";

interface HelperShell {
  script: string;
  /** What `ps` shows after the script. */
  name: string;
  args?: string[];
  detached?: boolean;
}

/** Starts a shell that reads from xrun and does not keep it alive. Commands still run on a system that has none. */
export function startShell(host: Host, { script, name, args = [], detached }: HelperShell): Child | undefined {
  const env = { PATH: `/usr/bin:/bin:${processEnv.PATH ?? ""}`, LC_ALL: "C" };
  return startHelper(host, { argv: ["/bin/sh", "-c", script, name, ...args], cwd: "/", env, detached });
}

/** The same for any program. Undefined where it cannot start. */
export function startHelper(host: Host, request: Omit<SpawnRequest, "stdin" | "output">): Child | undefined {
  try {
    const helper = host.spawn({ ...request, stdin: "pipe", output: "ignore" });
    if (helper instanceof Promise) return void helper.catch(() => {});
    helper.hold(false);
    return helper;
  } catch {
    return undefined;
  }
}
