import { now } from "../host/clock.ts";
import { type Child, type Host, runtime } from "../host/mod.ts";
import { startShell } from "./helper-shell.ts";

// Reads "+ serial pid", "- serial", "= latest serial" and a final ".".
// An end of file without that means xrun was killed.
// Trees are found by group and by parentage, and on Linux also by the marker ($1 and a serial) in their environment.
// A serial past the latest one belongs to a command that was started but not yet reported.
// Serial 0, for what functions start, is live from the beginning.
const SCRIPT = String.raw`
trap '' INT TERM HUP QUIT
live=' 0: ' last=0
while read -r op n pid; do
  case $op in
    +) live="$live$n:$pid " ;;
    =) last=$n ;;
    -) rest=@{live#* $n:}; live="@{live%% $n:*} @{rest#* }" ;;
    .) exit ;;
  esac
done
marked() {
  grep -aoH "$1[0-9]*" /proc/[0-9]*/environ | while IFS=: read -r file marker; do
    n=@{marker#"$1"} pid=@{file#/proc/}
    case $live in *" $n:"*) ;; *) [ "$n" -gt "$last" ] || continue ;; esac
    printf ' %s' "@{pid%/*}"
  done
}
roots=$(marked "$1")
for entry in $live; do
  [ "@{entry#*:}" ] && roots="$roots @{entry#*:}"
done
below=$(ps -A -o pid= -o ppid= | awk -v roots="$roots" '
  { parent[$1] = $2 }
  END { for (pid in parent) for (up = pid; up > 1; up = parent[up]) if (index(roots " ", " " up " ")) { print pid; break } }')
for pid in $roots; do kill -9 "-$pid"; done
for pid in $roots $below; do kill -9 "$pid"; done
for pass in 1 2 3; do
  for pid in $(marked "$1"); do kill -9 "$pid"; kill -9 "-$pid"; done
done
`.replaceAll("@{", "${");

/** Waking the shell for each line of a quick succession would slow it. Between reports, markers find the processes. */
const REPORT_INTERVAL = process.platform === "linux" ? 25 : 0;

/** One small detached shell that kills the live commands if xrun is killed outright. */
export class Watchdog {
  readonly #shell: Child;
  /** A command that ends before it is reported is never mentioned. */
  readonly #started = new Map<number, number>();
  #ended = "";
  #latest = 0;
  #nextReport = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  private constructor(shell: Child) {
    this.#shell = shell;
  }

  static start(host: Host, markerPrefix: string): Watchdog | undefined {
    const shell = startShell(host, { script: SCRIPT, name: "xrun-watchdog", args: [markerPrefix], detached: true });
    return shell && new Watchdog(shell);
  }

  get pid(): number {
    return this.#shell.pid;
  }

  add(serial: number, pid: number): void {
    this.#latest = serial;
    this.#started.set(serial, pid);
    this.#reportSoon();
  }

  remove(serial: number): void {
    if (!this.#started.delete(serial)) this.#ended += `- ${serial}\n`;
    this.#reportSoon();
  }

  flush(): void {
    clearTimeout(this.#timer);
    let lines = this.#ended;
    for (const [serial, pid] of this.#started) lines += `+ ${serial} ${pid}\n`;
    this.#shell.write(`${lines}= ${this.#latest}\n`);
    this.#started.clear();
    this.#ended = "";
    this.#timer = undefined;
    this.#nextReport = now() + REPORT_INTERVAL;
  }

  #reportSoon(): void {
    if (REPORT_INTERVAL === 0) this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), Math.max(0, this.#nextReport - now())).unref();
  }

  dismiss(): void | Promise<void> {
    clearTimeout(this.#timer);
    this.#shell.write(".\n");
    // Deno has yet to write that. Elsewhere the pipe closes with the shell, where closing it now would start a thread.
    if (runtime === "deno") return this.#shell.closeInput();
  }
}
