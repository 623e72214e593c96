// The temporary folder in which everything runs: the peers, the programs that scripts call, and the environment.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { BUN, ROOT, runTool } from "../bundle.ts";

export const FORMS: string[] = ["xrun", "xrun-deno", "xrun-node"];
export const PEERS: string[] = ["npm", "xarc", "npm-run-all2", "concurrently", "wireit", "pnpm", "bun", "deno"];
export const PNPM_VERSION = "12.30.1";

const PACKAGES = {
  "@xarc/run": "2.3",
  "npm-run-all2": "8",
  "concurrently": "9",
  "wireit": "0.15",
  "pnpm": PNPM_VERSION,
  "bun": manifest.devDependencies.bun,
  "deno": manifest.devDependencies.deno,
};

/** Whatever started the benchmark must not show through. */
const INHERITED = /^(p?npm_|xrun_|wireit_|init_cwd$|node$|ci$|github_|force_color$|deno_jobs$)/i;

export type Files = Record<string, string | object>;

export interface Contender {
  /** What `--contenders` calls it. */
  tool: string;
  label: string;
  argv: string[];
  /** Inside the workload's folder. */
  cwd?: string;
}

export class Rig {
  readonly folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), "xrun-bench-")));
  readonly peers: string;
  /** Each call of `record` adds a line here. */
  readonly log = path.join(this.folder, "calls.log");
  readonly floor = path.join(this.folder, "floor");
  readonly #path = (process.env.PATH ?? "").split(":").filter((each) => !each.includes("node_modules/.bin"));
  /** Here `noop` is the system's `true`, under a name that no runner answers in process. */
  readonly env = this.#environment("bin");
  /** Here `noop` is `record`, to prove that it was called. */
  readonly checkingEnv = this.#environment("checking", "bin");

  constructor(readonly tools: string[], readonly binaries: string[], peers?: string) {
    this.peers = path.resolve(peers ?? path.join(this.folder, "peers"));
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
    // The package's own bin would start Node first.
    const pnpm = path.join(this.peers, "node_modules", "@pnpm", `exe.${process.platform}-${process.arch}`, "pnpm");
    fs.symlinkSync(pnpm, path.join(this.folder, "bin", "pnpm"));
    fs.rmSync(this.peerBin("pnpm"), { force: true });
    if (this.tools.includes("floor")) this.#compileFloor();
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
    const ask = (name: string) =>
      new TextDecoder().decode(new Deno.Command(this.which(name), { args: ["--version"] }).outputSync().stdout).trim();
    const installed = (name: string) => JSON.parse(fs.readFileSync(this.#manifestOf(name), "utf8")).version;
    return [
      `xrun ${manifest.version}`,
      `Node ${ask("node").slice(1)}`,
      `npm ${ask("npm")}`,
      ...Object.keys(PACKAGES).map((name) => `${name} ${installed(name)}`),
    ];
  }

  /** How often `record` was called since this was last asked. */
  takeCalls(): number {
    const calls = fs.existsSync(this.log) ? fs.statSync(this.log).size : 0;
    fs.rmSync(this.log, { force: true });
    return calls;
  }

  dispose(): void {
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  #environment(...folders: string[]): Record<string, string> {
    return {
      ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !INHERITED.test(name))),
      PATH: [...folders.map((name) => path.join(this.folder, name)), ...this.#path].join(":"),
      NO_COLOR: "1",
      DENO_NO_UPDATE_CHECK: "1",
      npm_config_update_notifier: "false",
      pnpm_config_update_notifier: "false",
      pnpm_config_pm_on_fail: "ignore",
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
    const source = 'Bun.spawn(["noop"], { stdio: ["inherit", "inherit", "inherit"] }).exited.then(process.exit);\n';
    writeFiles(this.folder, { "floor.js": source });
    const flags = ["--compile", "--bytecode", "--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
    runTool(BUN, ["build", "floor.js", ...flags, `--outfile=${this.floor}`], this.folder);
  }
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
