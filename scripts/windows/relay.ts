// Runs programs of this machine for the tests under Wine: git, which the prefix lacks, and installs.
import { Buffer } from "node:buffer";
import { linuxPath } from "./wine.ts";

interface Call {
  argv: string[];
  cwd: string;
  env: Record<string, string>;
}

const PROGRAMS = ["git", "cp", "node"];
const PASSED_ON = /^(GIT_|YARN_|HOME$|XDG_CONFIG_HOME$)/;

/** Only who knows the whole URL can use it. */
export function startRelay(): { url: string; stop: () => Promise<void> } {
  const secret = `/${crypto.randomUUID()}`;
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (new URL(request.url).pathname !== secret) return new Response(null, { status: 404 });
    const call: Call = await request.json();
    return PROGRAMS.includes(call.argv[0]) ? Response.json(await run(call)) : new Response(null, { status: 403 });
  });
  return { url: `http://127.0.0.1:${server.addr.port}${secret}`, stop: () => server.shutdown() };
}

async function run({ argv: [program, ...args], cwd, env }: Call) {
  const variables = Object.entries(env).filter(([name]) => PASSED_ON.test(name));
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args: args.map(linuxPath),
    cwd: linuxPath(cwd),
    clearEnv: true,
    env: { PATH: process.env.PATH!, ...Object.fromEntries(variables.map(([name, value]) => [name, linuxPath(value)])) },
  }).output();
  const encode = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64");
  return { status: code, stdout: encode(stdout), stderr: encode(stderr) };
}
