// Remote caches on loopback: the real server, and mocks that misbehave.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import path from "node:path";
import { freePort } from "./server.js";
import { installedTools } from "./tools.js";

export const TOKEN = "secret-token";

/** Resolves with the variables that lead to it, and a function that stops it. */
export async function startRealCache(storage) {
  const port = await freePort();
  const program = path.join(installedTools("remote-cache"), "turborepo-remote-cache", "dist", "cli.js");
  const env = {
    PATH: process.env.PATH,
    HOST: "127.0.0.1",
    PORT: port,
    TURBO_TOKEN: TOKEN,
    STORAGE_PROVIDER: "local",
    STORAGE_PATH: storage,
    STORAGE_PATH_USE_TMP_FOLDER: "false",
    // Any key of its own makes it keep the clients' signatures.
    TURBO_REMOTE_CACHE_SIGNATURE_KEY: "the server's",
  };
  const child = spawn("node", [program], { env, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => String(chunk).includes("listening") && resolve());
    exited.then(() => reject(new Error("The remote cache did not start.")));
  });
  return {
    env: { TURBO_API: `http://127.0.0.1:${port}`, TURBO_TOKEN: TOKEN, TURBO_TEAM: "team" },
    stop: () => (child.kill("SIGKILL"), exited),
  };
}

/** `requests` has each request that came. */
export async function startMock(handle) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push({ method: request.method, url: request.url, headers: request.headers });
    request.on("error", () => {});
    handle(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    requests,
    env: { TURBO_API: `http://127.0.0.1:${server.address().port}`, TURBO_TOKEN: TOKEN },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
