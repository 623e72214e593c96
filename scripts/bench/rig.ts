// The temporary folder in which everything runs: the peers, the programs that scripts call, and the environment.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { MANAGERS, OFFLINE } from "../../tests/support/managers.js";
import { installedTools, STORE } from "../../tests/support/tools.js";
import { BUN, ROOT, runTool } from "../bundle.ts";

export const FORMS: string[] = ["xrun", "xrun-deno", "xrun-node"];
export const FLOORS: string[] = ["bun-floor", "node-floor"];
export const PEERS: string[] = [
  ...["npm", "pnpm", "yarn", "bun", "deno"],
  ...["xarc", "npm-run-all2", "concurrently", "wireit", "turbo"],
];

/** The other peers are the ones that the tests pin. */
const PACKAGES = { "@xarc/run": "2.3", "npm-run-all2": "8", "concurrently": "9", "wireit": "0.15" };

/**
 * Whatever started the benchmark must not show through. Nor may the runtimes' own settings: NODE_EXTRA_CA_CERTS alone
 * can double each start of Node, which would flatter the binary.
 */
const INHERITED = /^((p?npm|yarn|xrun|wireit|turbo|node|bun|github|ssl)_|(init_cwd|node|ci|force_color|deno_jobs)$)/i;
const QUIET_TURBO = { TURBO_TELEMETRY_DISABLED: "1", TURBO_NO_UPDATE_NOTIFIER: "1", TURBO_API: "" };

/** A floor is the least program of its kind that reads package.json and starts the script. */
const FIND_SCRIPT = `const { scripts } = JSON.parse(require("node:fs").readFileSync("package.json", "utf8"));
const program = scripts[process.argv[2]];`;
const FLOOR_SOURCES = {
  "bun-floor.cjs": `${FIND_SCRIPT}
Bun.spawn([program], { stdio: ["inherit", "inherit", "inherit"] }).exited.then(process.exit);`,
  "node-floor.cjs": `${FIND_SCRIPT}
require("node:child_process").spawn(program, { stdio: "inherit" }).on("exit", process.exit);`,
};

export type Files = Record<string, string | object>;

export interface Contender {
  /** What `--contenders` calls it. */
  tool: string;
  label: string;
  argv: string[];
  /** Inside the workload's folder. */
  cwd?: string;
  /** A command that it needs to have run there once, such as an install. */
  setUp?: string[];
}

export class Rig {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-bench-")));
  readonly peers: string;
  /** Each call of `record` adds a line here. */
  readonly log = path.join(this.folder, "calls.log");
  readonly #path = (process.env.PATH ?? "").split(":").filter((each) => !each.includes("node_modules/.bin"));
  /** Here `noop` is the system's `true`, under a name that no runner answers in process. */
  readonly env = this.#environment("bin");
  /** Here `noop` is `record`, to prove that it was called. */
  readonly checkingEnv = this.#environment("checking", "bin");

  constructor(readonly tools: string[], readonly binaries: string[], readonly keeps: boolean, peers?: string) {
    this.peers = path.resolve(peers ?? path.join(STORE, "bench-peers"));
  }

  prepare(): void {
    const missing = this.forms([]).map(({ argv }) => argv.at(-1)!).find((file) => !fs.existsSync(file));
    if (missing) throw new Error(`${missing} does not exist. Run "npm run build" first.`);
    this.#installPeers();
    fs.symlinkSync(path.join(this.peers, "node_modules"), path.join(this.folder, "node_modules"));
    const record = `#!/bin/sh\necho >> '${this.log}'\n`;
    writeFiles(this.folder, { "bin/record": record, "checking/noop": record });
    fs.symlinkSync(this.which("true"), path.join(this.folder, "bin", "noop"));
    fs.symlinkSync(this.which("cat"), path.join(this.folder, "bin", "emit"));
    // The programs themselves, where their packages' bins would start Node first.
    const programs = { pnpm: MANAGERS.pnpm12.find(), yarn: MANAGERS.yarn4.find(), turbo: turboProgram() };
    for (const [name, file] of Object.entries(programs)) fs.symlinkSync(file, path.join(this.folder, "bin", name));
    writeFiles(this.folder, FLOOR_SOURCES);
    if (this.tools.includes("bun-floor")) this.#compileFloor();
  }

  floors(script: string): Contender[] {
    const [compiled, source] = ["bun-floor", "node-floor.cjs"].map((name) => path.join(this.folder, name));
    return [
      { tool: "bun-floor", label: "compiled Bun floor", argv: [compiled, script] },
      { tool: "node-floor", label: "Node floor", argv: [this.which("node"), source, script] },
    ];
  }

  /** xrun in each of its chosen forms. */
  forms(args: string[], cwd?: string): Contender[] {
    const source = ["run", "-A", "--config", path.join(ROOT, "deno.json"), path.join(ROOT, "src", "main.ts")];
    const bundle = path.join(ROOT, "dist", "node", "bin", "xrun.cjs");
    return [
      ...this.binaries.map((file, index) => ({ tool: "xrun", label: index ? file : "xrun, binary", argv: [file] })),
      { tool: "xrun-deno", label: "xrun, Deno", argv: [Deno.execPath(), ...source] },
      { tool: "xrun-node", label: "xrun, Node", argv: [this.which("node"), bundle] },
    ].filter(({ tool }) => this.tools.includes(tool)).map((form) => ({ ...form, argv: [...form.argv, ...args], cwd }));
  }

  peerBin(name: string): string {
    return path.join(this.peers, "node_modules", ".bin", name);
  }

  which(name: string): string {
    const found = this.#path.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
    if (!found) throw new Error(`The benchmark needs ${name} on PATH.`);
    return found;
  }

  versions(): string[] {
    const ask = (program: string) => {
      const options = { args: ["--version"], cwd: this.folder, env: this.env, clearEnv: true };
      return new TextDecoder().decode(new Deno.Command(program, options).outputSync().stdout).trim();
    };
    const installed = (name: string) => JSON.parse(fs.readFileSync(this.#manifestOf(name), "utf8")).version;
    return [
      `Node ${ask("node").slice(1)}`,
      ...["npm", "pnpm", "Yarn", "turbo"].map((name) => `${name} ${ask(name.toLowerCase())}`),
      ...Object.keys(PACKAGES).map((name) => `${name} ${installed(name)}`),
      `Bun ${ask(BUN)}`,
      `Deno ${Deno.version.deno}`,
    ];
  }

  /** How often `record` was called since this was last asked. */
  takeCalls(): number {
    const calls = fs.existsSync(this.log) ? fs.statSync(this.log).size : 0;
    fs.rmSync(this.log, { force: true });
    return calls;
  }

  dispose(): void {
    if (this.keeps) console.error(`Kept ${this.folder}. The scripts there need its bin folder on PATH.`);
    else fs.rmSync(this.folder, { recursive: true, force: true });
  }

  #environment(...folders: string[]): Record<string, string> {
    return {
      ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !INHERITED.test(name))),
      PATH: [...folders.map((name) => path.join(this.folder, name)), ...this.#path].join(":"),
      NO_COLOR: "1",
      ...OFFLINE,
      ...QUIET_TURBO,
    };
  }

  #manifestOf(name: string): string {
    return path.join(this.peers, "node_modules", name, "package.json");
  }

  #installPeers(): void {
    if (Object.keys(PACKAGES).every((name) => fs.existsSync(this.#manifestOf(name)))) return;
    if (fs.existsSync(path.join(this.peers, "package.json")) && !fs.existsSync(this.#manifestOf("wireit"))) {
      throw new Error(`${this.peers} holds another project. Give --peers an empty folder.`);
    }
    console.error(`Installing the peers into ${this.peers}`);
    fs.mkdirSync(this.peers, { recursive: true });
    const specs = Object.entries(PACKAGES).map(([name, range]) => `${name}@${range}`);
    runTool("npm", ["install", "--prefix", this.peers, "--no-audit", "--no-fund", ...specs], this.peers);
  }

  #compileFloor(): void {
    const flags = ["--compile", "--bytecode", "--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
    runTool(BUN, ["build", "bun-floor.cjs", ...flags, "--outfile=bun-floor"], this.folder);
  }
}

function turboProgram(): string {
  const scope = path.join(installedTools("turbo"), "@turbo");
  return path.join(scope, fs.readdirSync(scope)[0], "bin", "turbo");
}

/** An object is saved as JSON. Text that starts with `#!` can be run. */
export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    const text = typeof content === "string" ? content : JSON.stringify(content, null, 2);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  }
}
