// For Wine, which has no git and makes no links: has scripts/windows/relay.ts run a program of the machine itself.
import { Buffer } from "node:buffer";

export async function onLinux(shell, ...argv) {
  const body = JSON.stringify({ argv, cwd: shell.cwd, env: shell.env });
  const { status, stdout, stderr } = await (await fetch(shell.env.WINE_RELAY, { method: "POST", body })).json();
  await shell.print(Buffer.from(stdout, "base64"));
  await shell.streams[2].write(Buffer.from(stderr, "base64"));
  return status;
}
