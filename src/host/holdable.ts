import { type Host, runtime } from "./mod.ts";

/** A host whose children keep this process alive only while they are held, even as their pipes are being read. */
export async function withHoldablePipes(host: Host): Promise<Host> {
  if (runtime !== "bun") return host;
  const { spawn } = await import("./node.ts");
  return { ...host, spawn: (request) => request.output === "pipe" ? spawn(request) : host.spawn(request) };
}
