// Builds the standalone binary for each system, as archives with checksums.
import fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { messageOf } from "../src/tasks/errors.ts";
import { ROOT } from "./bundle.ts";
import { packArchive, writeChecksums } from "./release/archives.ts";
import { checkItRuns, compile } from "./release/compile.ts";
import { licenceNotices, NOTICES_FILE } from "./release/notices.ts";
import {
  archiveName,
  binaryName,
  type Engine,
  ENGINES,
  isThisMachine,
  type Target,
  TARGETS,
  targetsOf,
} from "./release/targets.ts";

const TARGET_NAMES = TARGETS.map(({ name }) => name);
const HELP = `Usage: deno task release [options]

  --engines LIST  ${ENGINES.join(",")}
  --targets LIST  ${TARGET_NAMES.join(",")}
  --out FOLDER    Where the archives and SHA256SUMS go (dist/release)`;

const { values: options } = parseArgs({
  options: {
    engines: { type: "string" },
    targets: { type: "string" },
    out: { type: "string", default: path.join(ROOT, "dist", "release") },
    help: { type: "boolean" },
  },
});

function chosen<Word extends string>(option: "engines" | "targets", choices: readonly Word[]): Word[] {
  const words: readonly string[] = options[option]?.split(",") ?? choices;
  const unknown = words.find((word) => !choices.includes(word as Word));
  if (unknown !== undefined) throw new Error(`--${option} takes ${choices.join(",")}, not "${unknown}".`);
  return choices.filter((choice) => words.includes(choice));
}

function release(engine: Engine, target: Target, notices: string, out: string): string {
  const scratch = fs.mkdtempSync(path.join(tmpdir(), "xrun-release-"));
  try {
    const contents = path.join(scratch, "contents");
    const binary = path.join(contents, binaryName(target));
    fs.mkdirSync(contents);
    compile(engine, target, binary, scratch);
    if (isThisMachine(target)) checkItRuns(binary, scratch);
    fs.writeFileSync(path.join(contents, NOTICES_FILE), notices);
    return packArchive(engine, target, contents, out);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function main(): void {
  if (options.help) return console.log(HELP);
  const [engines, names] = [chosen("engines", ENGINES), chosen("targets", TARGET_NAMES)];
  const wanted = (engine: Engine) => targetsOf(engine).filter(({ name }) => names.includes(name));
  if (engines.flatMap(wanted).length === 0) throw new Error(`${engines} has no runtime for ${names.join(" or ")}.`);

  const out = path.resolve(options.out);
  fs.mkdirSync(out, { recursive: true });
  for (const engine of engines) {
    const notices = licenceNotices(engine);
    for (const target of wanted(engine)) {
      // One archive that cannot be built does not hold back the others.
      try {
        const archive = release(engine, target, notices, out);
        const size = Math.round(fs.statSync(archive).size / 1e6);
        console.log(`${archive}  ${size} MB  ${isThisMachine(target) ? "runs here" : "not run"}`);
      } catch (error) {
        fs.rmSync(path.join(out, archiveName(engine, target)), { force: true });
        reportFailure(`${engine} for ${target.name}: ${messageOf(error)}`);
      }
    }
  }
  writeChecksums(out);
}

function reportFailure(message: string): void {
  console.error(`release: ${message}`);
  process.exitCode = 1;
}

try {
  main();
} catch (error) {
  reportFailure(messageOf(error));
}
