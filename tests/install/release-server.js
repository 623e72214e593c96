// A release on loopback, packed by the release script's own code, with a few lines of shell in the binary's place.
import fs from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { packArchive, writeChecksums } from "../../scripts/release/archives.ts";
import { TARGETS } from "../../scripts/release/targets.ts";

export const standIn = (text) => `#!/bin/sh\necho '${text}'\n`;

export class ReleaseServer {
  requests = [];
  /** By file name: `(response, bytes) => void`, in the place of the whole file. */
  faults = {};

  constructor(folder) {
    this.folder = folder;
    this.server = createServer((request, response) => this.#answer(request.url, response));
  }

  async listen() {
    await new Promise((resolve) => this.server.listen(0, "127.0.0.1", resolve));
    this.url = `http://127.0.0.1:${this.server.address().port}/releases`;
  }

  /** The version that is published last is the latest. */
  publish(version, { engine = "bun", target = "linux-x64", binary = standIn(`${version} ${engine} ${target}`) } = {}) {
    const [contents, out] = ["contents", `releases/download/v${version}`].map((name) => path.join(this.folder, name));
    for (const folder of [contents, out]) fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(path.join(contents, "xrun"), binary, { mode: 0o755 });
    packArchive(engine, TARGETS.find(({ name }) => name === target), contents, out);
    writeChecksums(out);
    this.latest = version;
  }

  close() {
    this.server.close();
    this.server.closeAllConnections();
  }

  #answer(url, response) {
    this.requests.push(url);
    const file = path.join(this.folder, url);
    if (url.startsWith("/releases/latest/download/")) {
      response.writeHead(302, { location: `/releases/download/v${this.latest}/${path.basename(url)}` }).end();
    } else if (!fs.existsSync(file)) {
      response.writeHead(404).end("Not found");
    } else {
      (this.faults[path.basename(url)] ?? ((response, bytes) => response.end(bytes)))(response, fs.readFileSync(file));
    }
  }
}
