import { createServer } from "node:net";

/** A loopback port that was free a moment ago. */
export async function freePort() {
  const server = createServer();
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return String(port);
}

/** An HTTP server on $PORT. /health fails twice before it succeeds, and /crash ends the server. */
export const SERVER = {
  "server.cjs": `
    let checks = 0;
    require("node:fs").writeFileSync("pid", String(process.pid));
    require("node:http").createServer(({ url }, response) => {
      if (url === "/crash") console.error("out of luck"), process.exit(9);
      if (url === "/health" && ++checks < 3) response.statusCode = 503;
      response.end("health checks: " + checks);
    }).listen(process.env.PORT, "127.0.0.1", () => console.log("listening"));`,
};
