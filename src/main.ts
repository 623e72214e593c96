#!/usr/bin/env -S deno run -A
// The program: a command line, or one of the helpers that xrun starts itself as.
import path from "node:path";
import type { CodeLoader } from "./cli/invocation.ts";
import { enter } from "./cli/mod.ts";
import { calledAs, loadHost } from "./host/mod.ts";
import { WATCHDOG_ARGUMENT } from "./process/windows/watchdog.ts";
import { isPortableShellOption } from "./project/managers/names.ts";
import { MEMBER_ARGUMENT } from "./run/member-process/open.ts";
import { Program } from "./run/program.ts";
import { messageOf } from "./tasks/errors.ts";

const loadCode: CodeLoader = async (...args) => (await import("./library/shared.ts")).loadForCommandLine(...args);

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
  program.ownExit();
  const name = path.basename(calledAs(program.host)).replace(/\.\w+$/, "");
  const code = await enter(name, process.argv.slice(2), program, loadCode)
    .catch((error) => program.complain([{ message: messageOf(error), code: 1, error }]));
  await program.exit(code);
}

// An error here is one in reporting another. A run's listener may still be there to swallow it, and leave the code 0.
main().catch((error) => {
  console.error(`xrun: ${messageOf(error)}`);
  process.exit(1);
});
