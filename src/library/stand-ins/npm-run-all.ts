// `xrun/npm-run-all`: npm-run-all2's Node API.
import { fillPlaceholders } from "../../cli/doors/npm-run-all-line.ts";
import { groupStep, runAllRunner, type RunAllSettings } from "../../cli/doors/npm-run-all-steps.ts";
import { loadHost } from "../../host/mod.ts";
import type { RunAllMember } from "../../output/formats/npm-run-all.ts";
import type { Outcome, ProcessHandle, RunEvent } from "../../tasks/events.ts";
import type Api from "./npm-run-all-api.d.ts";
import { runOnStreams } from "./run.ts";

export default async function runAll(
  given: string | readonly string[] | null,
  nullableOptions?: Api.Options,
): Promise<Api.Result[] | null> {
  const options = nullableOptions ?? {};
  const patterns = fillPlaceholders([given ?? []].flat(), [...options.arguments ?? []]);
  if (patterns.length === 0) return null;
  checkOptions(options);
  const { stdin, stdout, stderr } = options;
  const cwd = process.cwd();
  const env = { ...process.env } as Record<string, string>;
  const invocation = { host: await loadHost(), cwd, env };

  const settings = toSettings(options);
  const members = new Set<RunAllMember>();
  const group = await groupStep({ parallel: Boolean(options.parallel), patterns }, settings, members, invocation);
  const sharesInput = stdin === process.stdin;
  const runner = runAllRunner(group, settings, members);
  const outcome = await runOnStreams({ ...runner, stdin: sharesInput ? "inherit" : "pipe" }, invocation, {
    streams: { stdout, stderr },
    readsAllOutput: stdout !== process.stdout || stderr !== process.stderr,
    observe: sharesInput ? undefined : inputFrom(stdin),
  });
  return resultsOf([...members], outcome);
}

function checkOptions({ taskList, maxParallel, parallel, aggregateOutput, race }: Api.Options): void {
  if (taskList && !Array.isArray(taskList)) throw new Error("Invalid options.taskList");
  if (parallel && maxParallel && !(typeof maxParallel === "number" && maxParallel > 0)) {
    throw new Error("Invalid options.maxParallel");
  }
  if (!parallel && aggregateOutput) throw new Error("Invalid options.aggregateOutput; It requires options.parallel");
  if (!parallel && race) throw new Error("Invalid options.race; It requires options.parallel");
}

function toSettings(options: Api.Options): RunAllSettings {
  const config = new Map<string, string>();
  for (const [name, values] of Object.entries(options.packageConfig ?? {})) {
    for (const [key, value] of Object.entries(values ?? {})) config.set(`${name}:${key}`, String(value));
  }
  for (const [key, value] of Object.entries(options.config ?? {})) config.set(key, String(value));
  return {
    config,
    continueOnError: Boolean(options.continueOnError),
    race: Boolean(options.race),
    maxParallel: Number.isFinite(options.maxParallel) ? options.maxParallel! : 0,
    aggregateOutput: Boolean(options.aggregateOutput),
    printLabel: Boolean(options.printLabel),
    printName: Boolean(options.printName),
    silent: Boolean(options.silent),
    complains: false,
    color: true,
    colorMode: options.colorMode,
    npmPath: options.npmPath ?? undefined,
    nodeRun: options.nodeRun,
    taskList: options.taskList ? [...options.taskList] : undefined,
    asProcess: Boolean(options.stdin) && options.stdin !== process.stdin,
  };
}

/** Each process gets what the stream gives while that process runs. */
function inputFrom(stream: Api.Options["stdin"]): (event: RunEvent) => void {
  const readers = new Set<ProcessHandle>();
  const onData = (chunk: Uint8Array | string) => readers.forEach((reader) => reader.write(Buffer.from(chunk)));
  const onEnd = () => readers.forEach((reader) => reader.closeInput());
  return (event) => {
    const reader = (event.type === "spawn" || event.type === "end") && event.activity.process;
    if (!reader) return;
    if (event.type === "end") {
      if (readers.delete(reader) && readers.size === 0) stream?.off("data", onData).off("end", onEnd).pause();
    } else if (stream?.readable) {
      readers.add(reader);
      if (readers.size === 1) stream.on("data", onData).on("end", onEnd).resume();
    } else reader.closeInput();
  };
}

function resultsOf(members: RunAllMember[], outcome: Outcome): Api.Result[] {
  const results = members.map(({ title, exitCode }) => ({ name: title, code: exitCode }));
  if (outcome.status === "ok") return results;
  if (outcome.status === "stopped") throw new DOMException("The run was stopped.", "AbortError");
  const failed = results.findLast(({ code }) => code);
  const cause = outcome.failures.find(({ error }) => error !== undefined)?.error;
  if (!failed) throw cause;
  const error = new Error(`"${failed.name}" exited with ${failed.code}.`, cause ? { cause } : undefined);
  throw Object.assign(error, failed, { results });
}
