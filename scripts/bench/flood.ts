// Far more output than the reader can take, in each output mode, to see that memory stays flat.
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { readPeakMegabytes, withMemoryReport } from "./memory.ts";
import { type Contender, type Rig, writeFiles } from "./rig.ts";

export const MODES: string[] = ["raw", "prefix", "group", "json", "blocks"];
export const READER = { stallSeconds: 2, megabytesPerSecond: 100 };

export interface Flood extends Contender {
  mode: string;
  megabytes?: number;
  failure?: string;
}

/** Once in each line and nowhere else, so that lines can be counted in any format. */
const MARK = "~";
const LINE = `${"output ".repeat(14)}${MARK}`;
const ESCAPE = 0x1b;

export async function measureFloods(rig: Rig, megabytes: number): Promise<Flood[]> {
  const cwd = path.join(rig.folder, "flood");
  const linesEach = Math.ceil(megabytes * 1e6 / 2 / (LINE.length + 1));
  writeFiles(cwd, {
    "package.json": { scripts: { a: "./flood", b: "./flood" } },
    "flood": `#!/bin/sh\nyes '${LINE}' 2>/dev/null | head -n ${linesEach} && record\n`,
  });
  const floods: Flood[] = [];
  for (const mode of MODES) {
    console.error(`Flooding --output ${mode}`);
    for (const form of rig.forms(["--output", mode, "a", "b"])) {
      floods.push({ ...form, mode, ...await flood(rig, form.argv, cwd, mode === "blocks", linesEach * 2) });
    }
  }
  return floods;
}

async function flood(rig: Rig, argv: string[], cwd: string, drawn: boolean, lines: number): Promise<Partial<Flood>> {
  const report = path.join(rig.folder, "memory.txt");
  const weighed = withMemoryReport(argv, report);
  const [program, ...args] = drawn ? inTerminal(weighed) : weighed;
  const env = { ...rig.env, TERM: "xterm", SHELL: "/bin/sh" };
  const streams = { stdin: "piped", stdout: "piped", stderr: "null" } as const;
  const child = new Deno.Command(program, { args, cwd, env, clearEnv: true, ...streams }).spawn();
  // Blocks show only the last lines, so there the proof is that something was drawn.
  const found = await countSlowly(child.stdout, drawn ? ESCAPE : MARK.charCodeAt(0));
  const { success, code, signal } = await child.status;
  await child.stdin.close();
  const finished = rig.takeCalls();

  if (!success) return { failure: `it ended with ${signal ?? code}` };
  if (finished !== 2) return { failure: `${finished} of 2 commands wrote everything` };
  if (drawn && found === 0) return { failure: "it drew no blocks" };
  if (!drawn && found !== lines) return { failure: `it printed ${found} lines, not ${lines}` };
  return { megabytes: readPeakMegabytes(report) };
}

function inTerminal(argv: string[]): string[] {
  const quoted = argv.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
  const line = `stty cols 120 rows 40; exec ${quoted}`;
  return process.platform === "linux"
    ? ["script", "-qefc", line, "/dev/null"]
    : ["script", "-q", "/dev/null", "sh", "-c", line];
}

async function countSlowly(stream: ReadableStream<Uint8Array>, byte: number): Promise<number> {
  let [count, sincePause] = [0, 0];
  await sleep(READER.stallSeconds * 1000);
  for await (const chunk of stream) {
    for (let at = chunk.indexOf(byte); at >= 0; at = chunk.indexOf(byte, at + 1)) count++;
    sincePause += chunk.length;
    if (sincePause < 1e6) continue;
    sincePause = 0;
    await sleep(1000 / READER.megabytesPerSecond);
  }
  return count;
}
