// `xrun/concurrently`: concurrently's Node API.
import path from "node:path";
import { Subject } from "rxjs/internal/Subject";
import { concurrentlyRules } from "../../cli/doors/concurrently-commands.ts";
import {
  ALL_SUCCEED,
  concurrentlyRunner,
  type ConcurrentlySettings,
  judgeFor,
} from "../../cli/doors/concurrently-steps.ts";
import { errorOf } from "../../engine/guard.ts";
import { type Host, loadHost } from "../../host/mod.ts";
import type { ConcurrentListener, ConcurrentMember } from "../../output/formats/concurrently-member.ts";
import type { Outcome } from "../../tasks/events.ts";
import type Api from "./concurrently-api.d.ts";
import { Command } from "./concurrently-command.ts";
import { readMembers, readSettings } from "./concurrently-options.ts";
import { runOnStreams } from "./run.ts";

/** Tells the host which command a process is for. The process itself never sees it. */
const CHANNEL_VARIABLE = "XRUN_IPC_COMMAND";

export default function concurrently(
  given: readonly Api.ConcurrentlyCommandInput[],
  options: Api.ConcurrentlyOptions = {},
): Api.ConcurrentlyResult {
  const rules = concurrentlyRules(process.cwd());
  const members = readMembers(given, options, rules);
  const settings = readSettings(options, rules);
  const place = { cwd: path.resolve(options.cwd ?? "."), env: { ...process.env } as Record<string, string> };
  const streams = { stdout: options.outputStream ?? process.stdout, stderr: process.stderr };

  const runs: Promise<Outcome>[] = [];
  const run = async (chosen: ConcurrentMember[], chosenSettings: ConcurrentlySettings) => {
    const runner = await concurrentlyRunner(chosen, {
      ...chosenSettings,
      format: { ...chosenSettings.format, listener },
    });
    const host = await hostWithChannels(commands);
    return await runOnStreams(runner, { ...place, host }, { streams });
  };
  const startAgain = (member: ConcurrentMember) => {
    member.runs = 0;
    const format = { ...settings.format, ordered: false };
    runs.push(run([member], { ...settings, format, teardown: [], input: undefined }));
  };
  const commands = members.map((member) => new Command(member, () => startAgain(member)));
  for (const member of members.filter(({ ipc }) => ipc !== undefined)) {
    member.env = { ...member.env, [CHANNEL_VARIABLE]: String(member.index) };
  }

  const logs = new Subject<{ command: Command | undefined; text: string }>();
  /** Each command's last end, in the order that they came. */
  const closes = new Map<Command, Api.CloseEvent>();
  const listener: ConcurrentListener = {
    spawned: ({ index }, activity) => commands[index].onSpawn(activity),
    wrote: ({ index }, stream, bytes) => commands[index][stream].next(Buffer.from(bytes)),
    logged: (member, text) => logs.next({ command: member && commands[member.index], text }),
    ended({ index, runs: tries }, activity) {
      const command = commands[index];
      const restarts = activity.status === "failed" && tries <= settings.retry.tries;
      const event = command.onEnd(activity, restarts);
      closes.delete(command);
      closes.set(command, event);
      if (!restarts) command.close.next(event);
    },
  };

  const finish = async () => {
    const outcomes = [];
    // A listener may start a command again, which adds to the list.
    for (const running of runs) outcomes.push(await running);
    const events = [...closes.values()];
    const [first] = outcomes;
    if (first.status === "failed" && events.length === 0) throw errorOf(first.failures);
    const wasStopped = outcomes.some(({ status }) => status === "stopped");
    const judge = judgeFor(String(options.successCondition), members) ?? ALL_SUCCEED;
    const ends = events.map(({ index, exitCode }) => ({ index, exitedZero: exitCode === 0 }));
    if (wasStopped || !judge(ends)) throw events;
    return events;
  };
  runs.push(run(members, settings));
  const result = finish().finally(() => commands.forEach((command) => command.onRunEnd()));
  return { result, logs, commands };
}

/** Node's messages need `node:child_process`, whichever runtime this is. */
async function hostWithChannels(commands: Command[]): Promise<Host> {
  const host = await loadHost();
  if (commands.every(({ ipc }) => ipc === undefined)) return host;
  const node = await import("../../host/node.ts");
  return {
    ...host,
    spawn(request) {
      const { [CHANNEL_VARIABLE]: index, ...env } = request.env;
      if (index === undefined) return host.spawn(request);
      const command = commands[Number(index)];
      return node.spawn({ ...request, env }, { fd: command.ipc!, opened: (channel) => command.onChannel(channel) });
    },
  };
}
