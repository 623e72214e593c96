import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createHmac, randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { startMock, startRealCache, TOKEN } from "../support/cache-servers.js";
import { forgeEntry, KEY, sha256, storeTest } from "../support/cache-store.js";
import { withoutNoise } from "../support/running.js";
import { BUN, DENO, ROOT, RUNTIMES } from "../support/runtimes.js";
import { freePort } from "../support/server.js";

const DRIVER = path.join(ROOT, "tests", "support", "cache-driver.js");
const run = promisify(execFile);

/** HTTP, zlib and streams are each runtime's own, so these tests run the store in all three. */
async function driverFor(runtime, scratch) {
  const bundle = path.join(scratch, "driver.mjs");
  if (runtime === "node") {
    // Under Wine, Bun cannot write the bundle itself.
    const { stdout } = await run(BUN, ["build", DRIVER, "--target=node"]);
    fs.writeFileSync(bundle, stdout);
  }
  const [program, ...args] =
    { binary: [BUN, DRIVER], deno: [DENO, "run", "-A", DRIVER], node: ["node", bundle] }[runtime];
  return async (jobs, env = {}) => {
    const options = { cwd: ROOT, env: { ...process.env, ...env } };
    const { stdout, stderr } = await run(program, [...args, JSON.stringify(jobs)], options);
    assert.equal(withoutNoise(stderr), "");
    assert.ok(!stdout.includes(TOKEN));
    return JSON.parse(stdout);
  };
}

const answer = (status, headers, body) => (request, response) =>
  request.resume().on("end", () => response.writeHead(status, headers).end(body));

storeTest("entries travel through the real server, signed", async (here, there) => {
  const server = await startRealCache(here.path("../server"));
  const signed = { ...server.env, TURBO_REMOTE_CACHE_SIGNATURE_KEY: "shared secret" };
  here.write({ "dist/a.js": "a", "dist/big": randomBytes(3_000_000), "dist/empty": null });
  try {
    for (const runtime of RUNTIMES) {
      const drive = await driverFor(runtime, here.path(".."));
      const [key, unsigned, unsent] = ["signed", "unsigned", "unsent"].map((name) => sha256(runtime + name));
      const saving = { root: here.root, folder: here.folder };
      const saves = await drive([
        { ...saving, env: signed, actions: [["restore", key], ["save", key]] },
        { ...saving, env: server.env, modes: "remote:w", actions: [["save", unsigned]] },
        { ...saving, env: signed, modes: "local:rw,remote:r", actions: [["save", unsent]] },
      ]);
      assert.deepEqual(saves.flatMap(({ results, warnings }) => [...results, ...warnings]), ["miss", true, true, true]);
      assert.equal(fs.existsSync(here.entryFile(unsigned)), false);

      const restoring = { root: there.root, folder: there.folder, modes: "remote:r" };
      const actions = [["has", key], ["restore", key], ["restore", key], ["has", unsent], ["restore", unsigned]];
      const [right, wrongKey, wrongToken] = await drive([
        { ...restoring, env: signed, modes: "local:rw,remote:r", actions },
        { ...restoring, env: { ...signed, TURBO_REMOTE_CACHE_SIGNATURE_KEY: "other" }, actions: [["restore", key]] },
        { ...restoring, env: { ...signed, TURBO_TOKEN: "other" }, actions: [["restore", key], ["has", key]] },
      ]);
      assert.deepEqual(right.results, ["remote", "remote", "local", "miss", "miss"], runtime);
      assert.deepEqual(wrongKey.warnings, [
        "build is not taken from the remote cache: its entry has a wrong signature.",
      ]);
      assert.deepEqual(wrongToken.results, ["miss", "miss"]);
      assert.match(wrongToken.warnings.join("\n"), /^The remote cache at .* it answered 401 \(check TURBO_TOKEN\)\.$/);
      assert.deepEqual(there.tree(), here.tree());
      there.remove("dist");
    }
    for (const file of fs.readdirSync(here.folder, { recursive: true }).map((name) => path.join(here.folder, name))) {
      assert.ok(fs.statSync(file).isDirectory() || !fs.readFileSync(file).includes(TOKEN), file);
    }
  } finally {
    await server.stop();
  }
});

for (const runtime of RUNTIMES) {
  storeTest(`a bad server costs one warning, and nobody else sees the token: ${runtime}`, async (here) => {
    const bystander = await startMock(answer(404));
    const storage = await startMock(answer(404));
    const trickle = (_, response) => {
      const timer = setInterval(() => response.write("x"), 50);
      response.on("close", () => clearInterval(timer));
    };
    const onUpload = (handle) => (request, response) =>
      (request.method === "PUT" ? handle : answer(404))(request, response);
    const cutOff = (request, response) => {
      response.writeHead(200, { "content-length": 1000 }).write("x", () => request.socket.destroy());
    };
    const quick = { TURBO_REMOTE_CACHE_TIMEOUT: "0.5" };
    const cases = [
      [() => {}, /did not answer in 0.5 s/, quick],
      [trickle, /is too slow|did not answer/, quick],
      [answer(503, {}, TOKEN), /answered 503/, {}, 2],
      [answer(403), /answered 403/, {}, 1],
      [answer(307, { location: storage.env.TURBO_API }), /a redirect/, {}, 3],
      [cutOff, /the connection failed/],
      [onUpload(answer(403)), /gets no more uploads in this run: it answered 403/],
      [onUpload(answer(413)), /did not take build/],
      [onUpload((request) => request.socket.destroy()), /the connection failed/],
      [onUpload(() => {}), /2 uploads were given up 0.2 s after/, { TURBO_REMOTE_CACHE_UPLOAD_TIMEOUT: "0.2" }],
      [assert.fail, /ECONNREFUSED/, { TURBO_API: `http://127.0.0.1:${await freePort()}` }],
      [assert.fail, /TURBO_TOKEN is not/, { TURBO_TOKEN: "" }],
      [assert.fail, /TURBO_TOKEN holds a character/, { TURBO_TOKEN: `${TOKEN}\nx` }],
      [assert.fail, /TURBO_API is not an address/, { TURBO_API: `localhost:1/${TOKEN}` }],
    ];
    const mocks = await Promise.all(cases.map(([handle]) => startMock(handle)));
    try {
      here.write({ "dist/a": randomBytes(300_000) });
      const jobs = cases.map(([, , env], index) => ({
        root: here.root,
        folder: path.join(here.folder, String(index)),
        env: { ...mocks[index].env, ...env },
        actions: [["restore", KEY], ["save", KEY], ["restore", sha256("2")], ["save", sha256("2")], ["restore", KEY]],
      }));
      const proxies = ["HTTP_PROXY", "http_proxy", "ALL_PROXY"].map((name) => [name, bystander.env.TURBO_API]);
      const drive = await driverFor(runtime, here.path(".."));
      const reports = await drive(jobs, { ...Object.fromEntries(proxies), NO_PROXY: "", no_proxy: "" });
      for (const [index, [, warning, , requests]] of cases.entries()) {
        assert.deepEqual(reports[index].results, ["miss", true, "miss", true, "local"], String(warning));
        assert.equal(reports[index].warnings.length, 1, String(warning));
        assert.match(reports[index].warnings[0], warning);
        if (requests) assert.equal(mocks[index].requests.length, requests, String(warning));
      }
      assert.deepEqual(bystander.requests, []);
      const redirected = storage.requests.map(({ method, headers }) => [method, headers.authorization]);
      assert.deepEqual(redirected, [["GET", undefined], ["GET", undefined]]);
    } finally {
      for (const mock of [bystander, storage, ...mocks]) mock.stop();
    }
  });
}

storeTest("an upload is as the protocol has it, and goes on behind the run", async (here) => {
  const { promise: saved, resolve: noteSaved } = Promise.withResolvers();
  const server = await startMock((request, response) => saved.then(() => answer(202)(request, response)));
  const more = { TURBO_TEAMID: "team_1", TURBO_TEAM: "a b", TURBO_REMOTE_CACHE_SIGNATURE_KEY: "k" };
  here.env = { ...server.env, TURBO_API: `${server.env.TURBO_API}/api/`, ...more };
  await here.run((cache) => here.saveWith(cache).then(noteSaved)).finally(server.stop);

  const body = fs.readFileSync(here.entryFile());
  const tag = createHmac("sha256", "k");
  for (const field of ["artifact-signature:v2", KEY, "team_1", body]) {
    tag.update(new Uint8Array(BigUint64Array.of(BigInt(field.length)).buffer)).update(field);
  }
  const [{ method, url, headers }] = server.requests;
  assert.deepEqual([method, url, here.warnings], ["PUT", `/api/v8/artifacts/${KEY}?teamId=team_1&slug=a+b`, []]);
  assert.deepEqual(
    ["authorization", "content-length", "x-artifact-duration", "x-artifact-tag"].map((name) => headers[name]),
    [`Bearer ${TOKEN}`, String(body.length), "1234", tag.digest("base64")],
  );
});

storeTest("a long download reports its progress, and a stop ends it without a warning", async (here) => {
  const server = await startMock((_, response) => response.writeHead(200, { "content-length": 9000 }).write("12345"));
  const stop = new AbortController();
  here.env = server.env;
  here.progress = { push: (progress) => stop.abort(progress) };
  assert.equal((await here.restore({ signal: stop.signal }).finally(server.stop)).hit, false);
  assert.deepEqual(stop.signal.reason, { label: "build", direction: "download", bytes: 5, total: 9000 });
  assert.deepEqual(here.warnings, []);
});

storeTest("an entry that reaches outside the outputs, or is too large, is a miss", async (here) => {
  const file = (path, more) => ({ path, text: "x", ...more });
  const link = (target, path = "dist/link") => ({ path, target });
  const paths = ["src/a", "../a", "dist/../a", "dist/./a", here.path("a"), "dist/keep/a", "dist/.GIT/config", "."];
  const cases = [
    ...[...paths, "node_modules/p/a.map"].map((path) => [[file(path)], /is outside the outputs/]),
    ...["..", "../src", here.root, "/", "keep/a"].map((target) => [[link(target)], /leads outside the outputs/]),
    [[link(".", "dist/a"), link("a/../src")], /leads outside the outputs/],
    [[link("."), file("dist/link/a")], /damaged/],
    [[file("dist/a"), file("dist/a")], /damaged/],
    [[file("dist/a", { mode: 0o4755 })], /damaged/],
    [[file("dist/a", { hash: sha256("y") })], /damaged/],
    [[file("dist/a", { size: 9 * 1024 ** 3 })], /unpacks to more than 8 GB/],
    [[file("dist/a")], /unpacks to more than it says/, { padding: 5_000_000 }],
  ];
  let handle;
  const server = await startMock((request, response) => handle(request, response));
  here.env = server.env;
  here.patterns = ["dist/**", "!dist/keep", "**/*.map"];
  here.write({ "dist/old": "old", "src/main": "source" });
  const before = here.tree();
  try {
    for (const [items, reason, options] of cases) {
      handle = answer(200, {}, await forgeEntry([file("dist/fine"), ...items], options));
      assert.match((await here.restore()).reason ?? "a hit", reason, JSON.stringify(items));
      assert.deepEqual([here.tree(), fs.readdirSync(here.path("..")).sort()], [before, ["cache", "package"]]);
    }
    handle = (_, response) => response.writeHead(200, { "content-length": 3 * 1024 ** 3 }).write("x");
    assert.equal((await here.restore()).reason, "its entry is over 2 GB");
    handle = answer(200, {}, "<html>Please sign in</html>");
    assert.equal((await here.restore()).reason, "its entry is damaged");
    assert.equal(fs.existsSync(here.entryFile()), false);

    handle = answer(200, {}, await forgeEntry([file("dist/sub/a"), link("../sub/a", "dist/sub/link")]));
    here.env = { ...server.env, TURBO_REMOTE_CACHE_SIGNATURE_KEY: "k" };
    assert.equal((await here.restore()).reason, "its entry has no signature");
    here.env = server.env;
    assert.equal((await here.restore()).source, "remote");
    assert.equal(fs.readFileSync(here.path("dist/sub/link"), "utf8"), "x");

    here.warnings = [];
    here.write({ "dist/out": { link: "../src" } });
    assert.equal(await here.save(), true);
    assert.deepEqual(here.warnings, ["build is not uploaded: the link dist/out leads outside its outputs."]);
    assert.deepEqual(server.requests.filter(({ method }) => method === "PUT"), []);
  } finally {
    server.stop();
  }
}, { posix: true });
