#!/usr/bin/env -S deno run -A
// Picks a front door by the name that the program was called by.
import path from "node:path";
import { doorNamed } from "./cli/doors/mod.ts";
import { MEMBER_ARGUMENT } from "./run/member-process/open.ts";
import { Program } from "./run/program.ts";
import type { CodeLoader } from "./cli/xrun/code-loader.ts";
import { inheritedOptions } from "./cli/xrun/inherited.ts";
import { xrunDoor } from "./cli/xrun/mod.ts";
import { presentationOf } from "./cli/xrun/presentation.ts";
import { calledAs, loadHost, startEnv } from "./host/mod.ts";
import { WATCHDOG_ARGUMENT } from "./process/windows/watchdog.ts";
import { isPortableShellOption } from "./project/managers/names.ts";
import { messageOf } from "./tasks/errors.ts";
import { Registry } from "./tasks/registry.ts";

const loadCode: CodeLoader = async (...args) => (await import("./library/shared.ts")).loadForCommandLine(...args);

async function enter(name: string, argv: string[], program: Program): Promise<number> {
  const invocation = { host: program.host, cwd: process.cwd(), env: startEnv };
  const door = doorNamed(name);
  if (!door) return xrunDoor(name === "qrun" ? ["--quiet", ...argv] : argv, invocation, program, loadCode);

  program.heading = name.startsWith("conc") ? `${name}:` : "ERROR:";
  const answer = await door(argv, invocation);
  if (typeof answer === "string") return program.answer(answer);
  const inherited = inheritedOptions(invocation.env);
  const request = {
    ...answer,
    project: new Registry(invocation.cwd),
    killSignal: answer.killSignal ?? inherited.signal("kill-signal"),
    killTimeout: answer.killTimeout ?? inherited.duration("kill-timeout"),
  };
  return program.run(request, { ...presentationOf(inherited, program.host), output: "raw", mistakesOnly: true });
}

async function main(): Promise<void> {
  if (isPortableShellOption(process.argv[2])) {
    const { bePortableShell } = await import("./project/managers/portable-shell.ts");
    const code = await bePortableShell(process.argv.slice(2));
    // Bun keeps 8 bits of `exitCode`, where Windows has 32.
    if (code > 255) process.exit(code);
    process.exitCode = code;
    return;
  }
  if (process.argv[2] === WATCHDOG_ARGUMENT) return (await import("./process/windows/kill.ts")).beWatchdog();
  if (process.argv[2]?.startsWith(MEMBER_ARGUMENT)) {
    return (await import("./library/member/mod.ts")).serveMember(process.argv[2].slice(MEMBER_ARGUMENT.length));
  }
  const program = new Program(await loadHost());
  process.on("exit", () => program.flushNow());
  const name = path.basename(calledAs(program.host)).replace(/\.\w+$/, "");
  const code = await enter(name, process.argv.slice(2), program)
    .catch((error) => program.complain([{ message: messageOf(error), code: 1, error }]));
  await program.exit(code);
}

main();
