// Picks a front door by the name that the program was called by.
import { startEnv } from "../host/mod.ts";
import type { Program } from "../run/program.ts";
import { Registry } from "../tasks/registry.ts";
import { doorNamed } from "./doors/mod.ts";
import type { CodeLoader } from "./invocation.ts";
import { inheritedOptions } from "./xrun/flags.ts";
import { presentationOf, xrunDoor } from "./xrun/mod.ts";

/** Resolves with the exit code. */
export async function enter(name: string, argv: string[], program: Program, loadCode: CodeLoader): Promise<number> {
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
