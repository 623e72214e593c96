// What must hold of every run. Each check gives the faults that it finds.
import { leavesOf, nodesOf } from "./plan.ts";
import type { Trial } from "./trial.ts";

const CHECKS: Record<string, (trial: Trial) => string[]> = {
  "hang": ({ exit }) => exit ? [] : ["xrun did not end"],
  "survivor": ({ exit, survivors }) => exit ? survivors : [],
  "lost line": lostLines,
  "skipped finally": skippedCleanups,
  "wrong exit": wrongExit,
};

export function faultsOf(trial: Trial): string[] {
  return Object.entries(CHECKS).flatMap(([name, check]) => check(trial).map((fault) => `${name}: ${fault}`));
}

function blowOf({ struck, plan }: Trial): string | undefined {
  return struck ? plan.blow?.signal : undefined;
}

/** Whatever a leaf had written arrives, once and in order, unless xrun was killed or no one reads. */
function lostLines(trial: Trial): string[] {
  const { plan, log, stdout, exit } = trial;
  if (!exit || blowOf(trial) === "SIGKILL" || plan.blow?.signal === "close the pipe") return [];
  return leavesOf(plan.root).flatMap(({ name, lines }) => {
    const seen = [...stdout.matchAll(new RegExp(`<${name}:(\\d+)>`, "g"))].map(([, number]) => Number(number));
    const gap = seen.findIndex((number, index) => number !== index + 1);
    if (gap >= 0) return `${name}'s line ${seen[gap]} came in place of line ${gap + 1}`;
    if (log.includes(`${name} printed`) && seen.length < lines) {
      return `${seen.length} of ${name}'s ${lines} lines came`;
    }
    return log.includes(`${name} farewell`) && !stdout.includes(`<${name}:farewell>`) ? `${name}'s last words` : [];
  });
}

function skippedCleanups(trial: Trial): string[] {
  const { plan, log, exit } = trial;
  if (!exit || blowOf(trial) === "SIGKILL") return [];
  return nodesOf(plan.root).filter(({ kind }) => kind === "cleaned").flatMap((node) => {
    const times = log.filter((line) => line === `${node.name} cleaned`).length;
    const lastOfTask = log.findLastIndex((line) => leavesOf(node).some(({ name }) => line.startsWith(`${name} `)));
    if (times > 1 || (times === 0 && lastOfTask >= 0)) return `${node.name}'s ran ${times} times`;
    return times === 1 && log.indexOf(`${node.name} cleaned`) < lastOfTask ? `${node.name}'s ran too early` : [];
  });
}

function wrongExit(trial: Trial): string[] {
  const { plan, log, exit, stderr } = trial;
  if (!exit) return [];
  const blow = blowOf(trial)?.replace("close the pipe", "SIGPIPE");
  const codes = log.flatMap((line) => / ended ([1-9]\d*)$/.exec(line)?.[1] ?? []).map(Number);
  const unfinished = leavesOf(plan.root).filter(({ name }) => !log.includes(`${name} ended 0`));
  if (/^\s+at .*:\d+:\d+/m.test(stderr.replace(/^.*xrun-tasks\.js.*$/gm, ""))) return ["xrun printed a stack"];
  if (exit.signal) return exit.signal === blow ? [] : [`it died by ${exit.signal}`];
  if (exit.code === 0) return unfinished.map(({ name }) => `0, though ${name} did not succeed`);
  // A signal may come too late to matter, when a failure has all but ended the run.
  return codes.includes(exit.code) ? [] : [`${exit.code}, which no leaf exited with`];
}
