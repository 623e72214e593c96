import fs from "node:fs";
import path from "node:path";
import { assert, e2e } from "../support/e2e.js";
import { BINARY, ROOT } from "../support/runtimes.js";
import { ReleaseServer, standIn } from "./release-server.js";

const SCRIPT = path.join(ROOT, "install.sh");
const TEXT = fs.readFileSync(SCRIPT, "utf8");
const ARCHIVE = "xrun-bun-linux-x64.tar.gz";
const OLD = standIn("old");

const which = (name) =>
  process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
const said = (...lines) => lines.map((line) => `install.sh: ${line}\n`).join("");

/** The machine is what MACHINE and LIBC say, and bin/ is both the destination and on PATH. */
function installer(name, test, options) {
  const files = {
    "fakes/uname": '#!/bin/sh\nif [ "$1" = -s ]; then echo "${MACHINE% *}"; else echo "${MACHINE#* }"; fi\n',
    "fakes/sysctl": '#!/bin/sh\necho "$APPLE_SILICON"\n',
    "fakes/ldd": '#!/bin/sh\necho "$LIBC"\n',
  };
  e2e(`install.sh ${name}`, files, async (project) => {
    const server = new ReleaseServer(project.path("server"));
    await server.listen();
    const bin = project.path("bin");
    for (const name of Object.keys(project.env)) if (/_proxy$/i.test(name)) delete project.env[name];
    Object.assign(project.env, {
      PATH: [project.path("fakes"), bin, project.env.PATH].join(":"),
      MACHINE: "Linux x86_64",
      XRUN_INSTALL_DIR: bin,
      XRUN_RELEASE_URL: server.url,
    });
    const install = (args = [], env) => project.exec(["/bin/sh", SCRIPT, ...args], { env });
    const installed = async (file = "bin/xrun") => (await project.exec([project.path(file)])).stdout.trim();
    /** The last message is this one, and the old binary is all that its folder holds. */
    const refuses = async (args, env, message) => {
      project.write({ "bin/xrun": OLD });
      const { code, stderr } = await install(args, env);
      assert.deepEqual([code, stderr.slice(stderr.indexOf("install.sh: "))], [1, said(message)]);
      assert.deepEqual([fs.readdirSync(bin), project.read("bin/xrun")], [["xrun"], OLD]);
    };
    try {
      await test({ project, server, bin, install, installed, refuses });
    } finally {
      server.close();
    }
  }, { runtimes: ["binary"], ...options });
}

installer("passes shellcheck", async ({ project }) => {
  const { code, stdout } = await project.exec([
    "shellcheck",
    "--shell=sh",
    SCRIPT,
    path.join(ROOT, "scripts/release/smoke.sh"),
  ]);
  assert.deepEqual([code, stdout], [0, ""]);
}, { ignore: !which("shellcheck") });

installer("installs the latest release when it is piped into sh", async ({ project, server, bin, installed }) => {
  server.publish("1.0.0");
  server.publish("2.0.0");
  const options = { input: TEXT, env: { XRUN_RELEASE_URL: undefined } };
  const { code, stdout, stderr } = await project.exec(["sh", "-s", "--", "--url", `${server.url}/`], options);
  assert.deepEqual([code, stdout, stderr], [0, "", said(`installed ${bin}/xrun (2.0.0 bun linux-x64)`)]);
  assert.deepEqual([fs.readdirSync(bin), await installed()], [["xrun"], "2.0.0 bun linux-x64"]);
});

installer("does nothing when its own text is cut off", async ({ project, server }) => {
  server.publish("1.0.0");
  for (const end of [TEXT.length / 2, TEXT.lastIndexOf("  replace_binary"), TEXT.lastIndexOf("}")]) {
    assert.notEqual((await project.exec(["sh"], { input: TEXT.slice(0, end) })).code, 0);
  }
  assert.deepEqual([server.requests, project.exists("bin")], [[], false]);
});

installer("takes a version and an engine", async ({ server, install, installed }) => {
  server.publish("1.0.0");
  server.publish("1.0.0", { engine: "deno" });
  server.publish("2.0.0");
  await install(["--version", "1.0.0"]);
  assert.equal(await installed(), "1.0.0 bun linux-x64");
  await install(["--engine=deno"], { XRUN_VERSION: "v1.0.0" });
  assert.equal(await installed(), "1.0.0 deno linux-x64");
});

installer("picks the archive for the machine", async ({ server, install, installed }) => {
  for (const target of ["linux-arm64", "linux-x64-musl", "linux-arm64-musl", "macos-x64", "macos-arm64"]) {
    server.publish("1.0.0", { target });
  }
  const machines = [
    [{ MACHINE: "Linux aarch64" }, "linux-arm64"],
    [{ LIBC: "musl libc (x86_64)" }, "linux-x64-musl"],
    [{ MACHINE: "Linux aarch64", LIBC: "musl libc (aarch64)" }, "linux-arm64-musl"],
    [{ MACHINE: "Darwin arm64" }, "macos-arm64"],
    [{ MACHINE: "Darwin x86_64" }, "macos-x64"],
    [{ MACHINE: "Darwin x86_64", APPLE_SILICON: "1" }, "macos-arm64"],
  ];
  for (const [env, target] of machines) {
    await install([], env);
    assert.equal(await installed(), `1.0.0 bun ${target}`);
  }
});

installer("refuses what it cannot do before it asks the server", async ({ server, refuses }) => {
  const instead = "The npm package runs wherever Node does.";
  const cases = [
    [[], { MACHINE: "FreeBSD amd64" }, `there is no binary for FreeBSD. ${instead}`],
    [[], { MACHINE: "Linux riscv64" }, `there is no binary for riscv64. ${instead}`],
    [[], { MACHINE: "MINGW64_NT x86_64" }, "on Windows, unpack xrun-bun-windows-x64.zip into a folder on PATH."],
    [
      ["--engine", "deno"],
      { LIBC: "musl libc" },
      "Deno needs glibc, and this system has musl. Leave --engine out.",
    ],
    [
      [],
      { XRUN_RELEASE_URL: undefined },
      "no release address was given, and there is no default. Use --url ADDRESS, or --from-source in a checkout.",
    ],
    [["--url", "releases"], {}, 'the release address must start with https:// or http://, but it is "releases".'],
    [["--version", "1/../2"], {}, '"1/../2" is not a version, such as 1.2.3.'],
    [["--version"], {}, "--version needs a value."],
    [["--dir", "--links"], {}, "--dir needs a value."],
    [["--engine", "node"], {}, '--engine is deno or bun, not "node".'],
    [["--force"], {}, 'there is no option "--force". See --help.'],
    [["--from-source", "--engine", "deno"], {}, "--engine deno does not go with --from-source."],
  ];
  for (const [args, env, message] of cases) await refuses(args, env, message);
  assert.deepEqual(server.requests, []);
});

installer("does not build the working folder when it is piped", async ({ project }) => {
  project.write({ "install.sh": "", "scripts/build.ts": "" });
  const { code, stderr } = await project.exec(["sh", "-s", "--", "--from-source"], { input: TEXT });
  const message = '--from-source needs a checkout. Clone xrun, and run "sh install.sh --from-source" there.';
  assert.deepEqual([code, stderr], [1, said(message)]);
});

installer("keeps the old binary when the download is cut off", async ({ server, refuses }) => {
  server.publish("1.0.0");
  server.faults[ARCHIVE] = (response, bytes) => {
    response.writeHead(200, { "content-length": bytes.length });
    response.write(bytes.subarray(0, 50), () => response.destroy());
  };
  await refuses([], {}, `could not download ${server.url}/latest/download/${ARCHIVE}. Nothing was installed.`);
  // Here the server gives no sign of it.
  server.faults[ARCHIVE] = (response, bytes) => response.end(bytes.subarray(0, 50));
  await refuses([], {}, `${ARCHIVE} does not match its checksum. Nothing was installed.`);
});

installer("keeps the old binary when the checksum is wrong or missing", async ({ server, refuses }) => {
  server.publish("1.0.0");
  server.faults.SHA256SUMS = (response) => response.end(`${"0".repeat(64)}  ${ARCHIVE}\n`);
  await refuses([], {}, `${ARCHIVE} does not match its checksum. Nothing was installed.`);
  server.faults.SHA256SUMS = (response) => response.end("<html></html>");
  await refuses([], {}, `${server.url}/latest/download/SHA256SUMS does not list ${ARCHIVE}. Nothing was installed.`);
  const missing = `${server.url}/download/v3.0.0/SHA256SUMS`;
  await refuses(["--version=3.0.0"], {}, `could not download ${missing}. Nothing was installed.`);
});

installer("keeps the old binary when the new one does not run", async ({ server, refuses }) => {
  server.publish("1.0.0", { binary: "#!/bin/sh\nexit 126\n" });
  await refuses([], {}, "the new binary does not run here. Nothing was installed.");
});

installer("names the library that a musl binary lacks", async ({ server, install }) => {
  server.publish("1.0.0", { target: "linux-x64-musl", binary: "#!/bin/sh\nexit 127\n" });
  assert.match((await install([], { LIBC: "musl libc" })).stderr, /apk add libstdc\+\+\n.*Nothing was installed/);
});

installer("leaves nothing behind when it is stopped", async ({ project, server, bin }) => {
  server.publish("1.0.0");
  const asked = new Promise((resolve) => server.faults[ARCHIVE] = resolve);
  const running = project.spawn(["sh", SCRIPT]);
  await Promise.race([asked, running.exited]);
  running.killGroup("SIGTERM");
  assert.deepEqual([(await running.ended()).code, fs.readdirSync(bin)], [143, []]);
});

installer("replaces the old binary without writing into it", async ({ project, server, install, installed }) => {
  server.publish("1.0.0");
  project.write({ "bin/xrun": OLD });
  fs.linkSync(project.path("bin/xrun"), project.path("in-use"));
  await install();
  assert.deepEqual([await installed(), project.read("in-use")], ["1.0.0 bun linux-x64", OLD]);
});

installer("links the other names where they are free", async ({ project, server, bin, install, installed }) => {
  server.publish("1.0.0");
  project.write({ "bin/run-p": OLD });
  fs.symlinkSync("nowhere", project.path("bin/concurrently"));
  const done = `installed ${bin}/xrun (1.0.0 bun linux-x64)`;
  const [linked, kept] = [(name) => `linked ${bin}/${name}`, (name) => `${bin}/${name} exists, and was left as it is.`];
  assert.equal(
    (await install(["--links"])).stderr,
    said(done, linked("run-s"), kept("run-p"), linked("npm-run-all"), kept("concurrently")),
  );
  assert.equal((await install(["--links"])).stderr, said(done, kept("run-p"), kept("concurrently")));
  assert.deepEqual([await installed("bin/run-s"), await installed("bin/run-p")], ["1.0.0 bun linux-x64", "old"]);
  assert.equal(fs.readlinkSync(project.path("bin/concurrently")), "nowhere");
});

installer("says when the shell will not find it", async ({ project, server, bin, install }) => {
  server.publish("1.0.0");
  const done = (folder) => `installed ${folder}/xrun (1.0.0 bun linux-x64)`;
  const offPath = (folder) =>
    said(done(folder), `${folder} is not on PATH. Add this to your shell's profile: export PATH="${folder}:$PATH"`);
  const byDefault = path.join(project.env.HOME, ".local", "bin");
  assert.equal((await install([], { XRUN_INSTALL_DIR: undefined })).stderr, offPath(byDefault));
  assert.equal((await install(["--dir", "my tools/"])).stderr, offPath(project.path("my tools")));
  project.write({ "fakes/xrun": OLD });
  assert.equal((await install()).stderr, said(done(bin), `${project.path("fakes/xrun")} comes before it on PATH.`));
});

installer("refuses a destination that it cannot use", async ({ project, bin, install, refuses }) => {
  await refuses(["--dir", "bin/xrun/in"], {}, `cannot write to ${bin}/xrun/in. Choose another folder with --dir.`);
  project.write({ "other/xrun/file": "" });
  assert.equal((await install(["--dir", "other"])).stderr, said(`${project.path("other/xrun")} is a folder.`));
});

installer("works with wget and shasum", async ({ project, server, install, installed }) => {
  server.publish("1.0.0");
  for (const tool of ["wget", "shasum", "awk", "grep", "tar", "gzip", "mkdir", "mktemp", "chmod", "mv", "rm"]) {
    fs.symlinkSync(which(tool), project.path("fakes", tool));
  }
  assert.equal((await install([], { PATH: project.path("fakes") })).code, 0);
  assert.equal(await installed(), "1.0.0 bun linux-x64");
}, { ignore: !which("wget") || !which("shasum") });

installer("installs the real binary, which answers to its links", async ({ project, server, install }) => {
  server.publish("1.0.0", { binary: fs.readFileSync(BINARY) });
  project.write({ "package.json": { scripts: { a: "echo a", b: "echo b" } } });
  assert.equal((await install(["--links"])).code, 0);
  assert.deepEqual((await project.exec([project.path("bin/run-s"), "--silent", "a", "b"])).lines, ["a", "b"]);
}, { ignore: process.env.XRUN_TEST_INSTALLS !== "1" });
