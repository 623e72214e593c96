// `--runtime node`: hands the whole command line over to Node, before any of the project's code has run.
import { isWindows } from "../../host/mod.ts";
import { commandOnNode } from "../../process/on-node.ts";
import type { Program } from "../../run/program.ts";
import type { Command } from "../../tasks/steps.ts";
import type { Invocation } from "../invocation.ts";

type Execve = (file: string, argv: string[], env: Record<string, string>) => never;

export async function continueOnNode(args: string[], { cwd, env }: Invocation, program: Program): Promise<never> {
  const { argv, needsParent } = commandOnNode(env, cwd);
  process.chdir(cwd);
  await program.terminal.drained();
  // Node takes this process's place, so that no signal and no exit status has to be passed on.
  const execve: Execve | undefined = Reflect.get(process, "execve");
  if (execve && !isWindows && !needsParent) execve(argv[0], [...argv, ...args], env);

  const step: Command = { kind: "command", text: "xrun", argv, args, silent: true, cleanEnv: true, env };
  const code = await program.runSuccessor(step, cwd);
  await program.exit(code);
  process.exit(code);
}
