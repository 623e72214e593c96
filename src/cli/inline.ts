// Runs nested runners in place. A wrong result is worse than a slow one, so any doubt leaves a command as it is.
import { realpathSync } from "node:fs";
import path from "node:path";
import type { Site } from "../engine/scope.ts";
import { type Host, isWindows } from "../host/mod.ts";
import { constantExit, type Operator, type PlainCommand, readScript } from "../process/words.ts";
import { isCalledProgram, readerOf } from "../project/managers/calls/mod.ts";
import { mentionsManager } from "../project/managers/names.ts";
import { list, statOf } from "../project/paths.ts";
import { isOwnName } from "../tasks/runners.ts";
import { type Command, type Group, type Place, type Step, within } from "../tasks/steps.ts";
import { callSiteOf } from "./doors/managers.ts";
import { doorNamed } from "./doors/mod.ts";
import { nestedXrun } from "./xrun/nested.ts";

/** A command that is being taken apart, and the folder that its `cd`s have led to so far. */
interface Script {
  command: Command;
  last: PlainCommand;
  site: Site;
  host: Host;
}

interface Part {
  /** What joins it to the part before. That of the first is ignored. */
  after: Operator | undefined;
  step: Step;
}

const GROUPS: Record<Operator, Omit<Group, "steps">> = {
  "&&": { kind: "series", endsAtFailure: true },
  "||": { kind: "series", goesOnAfter: "failure" },
  ";": { kind: "series", goesOnAfter: "anything" },
};

export function inlineCommand(command: Command, site: Site, host: Host): Step | undefined {
  const parts = readScript(command.text, isWindows && !command.interpreter ? "cmd" : "sh");
  if (!parts) return undefined;
  const script = { command, last: parts.at(-1)!, site, host };
  if (!parts.some((part) => callOf(part, script))) return undefined;
  if (parts.some(({ words }, index) => words[0] === "cd" && !isStaticCd(parts, index))) return undefined;
  return { kind: "runner", step: partsStep(parts, script) };
}

function partsStep(parts: PlainCommand[], script: Script): Step {
  const cd = parts.findIndex(({ words }) => words[0] === "cd");
  const before = cd < 0 ? parts : parts.slice(0, cd);
  const mayFail = (index: number) => parts.slice(index + 1).some(({ after }) => after !== "&&");
  const steps = before.map((part, index) => ({ after: part.after, step: partStep(part, script, mayFail(index)) }));
  if (cd < 0) return joinParts(steps);
  // The parts before it may make the folder.
  const rest: Step = { kind: "deferred", expand: () => afterCd(parts.slice(cd), script) };
  return joinParts([...steps, { after: parts[cd].after, step: rest }]);
}

function afterCd([cd, ...parts]: PlainCommand[], script: Script): Step {
  const { command, site } = script;
  const cwd = folderAfterCd(cd.words[1], site);
  if (!cwd || parts.length === 0) {
    return realCommand(command.text.slice(cd.start).trimStart(), command.args ?? [], script);
  }
  const inside = { ...script, site: { ...site, cwd } };
  // After `cd a || b`, b does not run.
  const first = parts[0].after === "||" ? [{ ...cd, after: undefined, text: "exit 0", words: ["exit", "0"] }] : [];
  return within({ cwd }, partsStep([...first, ...parts], inside));
}

function partStep(part: PlainCommand, script: Script, mayFail: boolean): Step {
  const real = realCommand(part.text, argsOf(part, script), script);
  const words = callOf(part, script);
  if (!words) return real;
  // Read when its turn comes, since the parts before it may change what it means.
  const expand = async () => {
    if (mayMatchFiles(part, script.site.cwd)) return real;
    const step = await runnerStep(words, part, script, mayFail).catch(() => undefined);
    return step ? within({ env: part.env }, step) : real;
  };
  return { kind: "deferred", expand };
}

function argsOf(part: PlainCommand, { command, last }: Script): string[] {
  return part === last ? command.args ?? [] : [];
}

function realCommand(text: string, args: string[], { command: { interpreter } }: Script): Command {
  if (args.length === 0 && constantExit(text) !== undefined) return { kind: "command", text, silent: true };
  return { kind: "command", text, args, opaque: true, silent: true, ...interpreter?.start(text, args) };
}

/** The words of the call that this part makes, where it may be one of a runner. */
function callOf(part: PlainCommand, script: Script): string[] | undefined {
  const { interpreter } = script.command;
  const needsPosix = part.globs.length > 0 || /"[^"]*\\/.test(part.text);
  if (needsPosix && interpreter && !interpreter.isPosix) return undefined;
  const written = [...part.words, ...argsOf(part, script)];
  const words = interpreter?.expandAlias ? interpreter.expandAlias(written) : written;
  if (!words) return undefined;
  const callsManager = isCalledProgram(words[0]) && mentionsManager(words.slice(0, 2).join(" "));
  return callsManager || isOwnName(words[0]) ? words : undefined;
}

async function runnerStep(
  [name, ...argv]: string[],
  part: PlainCommand,
  { site, host }: Script,
  mayFail: boolean,
): Promise<Step | undefined> {
  const invocation = { host, cwd: site.cwd, env: { ...site.env, ...part.env } };
  if (isCalledProgram(name)) return (await readerOf(name))(argv, { ...callSiteOf(invocation), mayFail });
  if (name === "xrun" || name === "qrun") {
    return nestedXrun(name === "qrun" ? ["--quiet", ...argv] : argv, invocation, site);
  }
  const answer = await doorNamed(name)!(argv, invocation);
  return typeof answer === "string" ? undefined : answer;
}

/** `&&`, `||` and `;` as groups of steps. `;` binds loosest. The other two bind alike, from the left. */
function joinParts(parts: Part[]): Step {
  if (parts.length === 1) return parts[0].step;
  const semicolon = parts.findLastIndex(({ after }, index) => index > 0 && after === ";");
  if (semicolon > 0) {
    return { ...GROUPS[";"], steps: [joinParts(parts.slice(0, semicolon)), joinParts(parts.slice(semicolon))] };
  }
  const operator = parts.at(-1)!.after!;
  const start = parts.findLastIndex(({ after }, index) => index === 0 || after !== operator) + 1;
  return {
    ...GROUPS[operator],
    steps: [joinParts(parts.slice(0, start)), ...parts.slice(start).map(({ step }) => step)],
  };
}

/** Whether all that follows a `cd` runs only once the `cd` has run, so that its folder is known beforehand. */
function isStaticCd(parts: PlainCommand[], index: number): boolean {
  const { after = ";" } = parts[index];
  return after === ";" || (after === "&&" && parts.slice(index).every((part) => part.after === "&&"));
}

/** The folder that `cd` leads to, unless the shell would fail, search for it, or remember a link on the way. */
function folderAfterCd(given: string, { cwd, env }: Pick<Place, "cwd" | "env">): string | undefined {
  // cmd.exe would not change the drive.
  if (env.CDPATH || (isWindows && path.parse(given).root !== "")) return undefined;
  // Not resolved, so that each folder on the way has to be there and open.
  const asWritten = [...path.isAbsolute(given) ? [] : [cwd], given, "."].join(path.sep);
  if (!statOf(asWritten)?.isDirectory()) return undefined;
  if (given.includes("..") && isLinkTo(cwd, env.PWD)) return undefined;
  const folder = path.resolve(cwd, given);
  return realpathSync(folder) === folder ? folder : undefined;
}

function isLinkTo(folder: string, other: string | undefined): boolean {
  return other !== undefined && other !== folder && statOf(other) !== undefined && realpathSync(other) === folder;
}

/** Whether a shell would replace an unquoted pattern. Where no file matches, the shell passes a glob on as it is. */
export function mayMatchFiles({ globs }: PlainCommand, cwd: string): boolean {
  const names = globs.length > 0 ? list(cwd) : [];
  return globs.some((glob) => {
    const [first] = glob.split("/");
    const pattern = new RegExp(`^${first.replace(/\[.+\]|[^\w]/gs, widen)}$`, "s");
    // Each further wildcard multiplies the time that a test can take.
    const isCostly = pattern.source.split(/\.[*{]/).length > 5;
    return /^\.{0,2}$/.test(first) || isCostly || names.some((name) => pattern.test(name));
  });
}

/** A regular expression that matches at least what this piece of a glob does. */
function widen(piece: string): string {
  if (/^\[[^[\]]+\]$/.test(piece)) return ".{1,2}";
  if (/^\[[^[\]!^]+\[?[^[\]:.=]+\]\]$/.test(piece)) return ".{1,2}\\]";
  return piece.length > 1 || piece === "*" || piece === "?" ? ".*" : `\\${piece}`;
}
