// concurrently and conc beside concurrently 9: the same status, and the same text on both streams.
// `-m 1` and `--group` fix the order of lines where a case is about something else.
import path from "node:path";
import { scripts } from "../support/e2e.js";
import { endless, openGate, samePeerTest, SAY } from "../support/peers.js";
import { WINDOWS } from "../support/runtimes.js";

const FILES = {
  ...scripts({ "lint:js": "./say", "lint:fix": "./say", "lint:css": "./say; exit 2", "a:x:z": "./say" }),
  "deno.jsonc": '{ /* tasks */ "tasks": { "lint:deno": "" } }',
  say: SAY,
  // Fails until it has been run $1 times.
  flaky: "#!/bin/sh\necho >> tries; [ $(wc -l < tries) -ge $1 ]\n",
  // Stands in for each package manager.
  ...Object.fromEntries(["yarn", "pnpm", "bun", "deno"].map((name) => [`bin/${name}`, '#!/bin/sh\necho "$@"\n'])),
};
const same = (...args) => samePeerTest(FILES, ...args);
const COLOR = { env: { FORCE_COLOR: "3", TERM: "xterm", COLORTERM: "truecolor" } };
const NUMBERS = { tidy: (text) => text.replace(/\d[\d,]*/g, "0").replace(/ +│/g, "│") };
const after = (text, gate) => ({
  gates: [gate],
  drive: (running, project) => running.waitFor(text).then(() => openGate(project, gate)),
});

// Prefixes
same([
  "conc",
  "-m1",
  "echo a; echo; echo b",
  "echo err >&2; exit 3",
  "printf open",
  WINDOWS ? "exit 9" : "kill -9 $$",
  "'echo q'",
], 1);
same("concurrently -m 1 -n first,,third --pad-prefix 'echo a' 'echo b' 'echo c' -- 'echo d'", 0);
same("concurrently -g --names a,b --prefix {index}:{name}:{command}| -l 7 'echo abcdefgh' true", 0);
same("concurrently -g -p command --pad-prefix 'echo abcdefgh' true", 0);
same(["concurrently", "-p", "{time}", "-t", "yy/MM/dd 'at' HH.mm.ss.S G ZZZZ z zzzz vvvv 'Zv'", "echo a"], 0, {
  env: { ...!WINDOWS && { TZ: "Asia/Tokyo" }, LC_ALL: "en_US.UTF-8" },
  tidy: (text) => text.replace(/\d/g, "0"),
});
same("concurrently -g -c red.bold,bgBlue,#23de43,auto,reset,unheard,gray 'echo a' : : : : : : :", 0, COLOR);
same("concurrently -g --prefix-colors yellow,cyanBright,greenBright,auto : : : : :", 0, COLOR);
same("concurrently -c blue --color -g 'echo $FORCE_COLOR'", 0, {
  env: { TERM: "xterm", COLORTERM: undefined },
});

// What is shown
same("concurrently -m 1 --raw --hide 1 --teardown 'echo end' 'echo a; echo e >&2' 'echo b' 'exit 2'", 1);
same("concurrently -m 1 -n a,b,c --hide a,2 'echo a' 'echo b' 'echo c; exit 1'", 1);
same("concurrently --group 'cat gate; echo first' 'echo second; : > gate'", 0, { gates: ["gate"] });
same("concurrently --timings -p pid -n only --teardown 'echo one; exit 1' --teardown 'echo two' 'exit 3'", 1, NUMBERS);

// Shortcuts and arguments
same("concurrently -m 1 'npm:lint:*(!fix) -- x'", 1);
same(
  "concurrently -g -n ,,my- yarn:lint:* 'pnpm:a:*:z x' 'bun run lint:*s' deno:lint:*(!js|css) yarn:plain pnpm:no:*",
  0,
  { env: { PATH: `bin${path.delimiter}${process.env.PATH}` } },
);
same(
  ["concurrently", "-Pr", "-m1", "./say {1} {3} {9} \\{1}", "./say {@}", "./say {*}", "--", "a b", "", `'"$x`, "-k"],
  0,
);

// Success
same("concurrently -m 1 -s first true false", 0);
same("concurrently --success last 'cat gate' false", 0, after("false exited", "gate"));
same("concurrently -m 1 -n a,b,b -s command-b false true false", 1);
same("concurrently -m 1 -s !command-0 false true", 0);
same("concurrently -s command-nobody true", 1);

// Killing others
const UP = { gates: ["up"] };
same(["concurrently", "-k", endless("up"), "cat up"], 1, UP);
same(["concurrently", "-k", "-s", "first", "--ks", "SIGKILL", "-m", "2", endless("up"), "cat up", "echo never"], 0, UP);
same(["concurrently", "--kill-others-on-fail", "-m", "2", endless("up"), "true", "cat up; exit 2"], 1, UP);
same(["concurrently", "-k", "--kill-timeout", "50", `trap '' TERM; ${endless("up")}`, "cat up"], 1, {
  ...UP,
  tidy: (text) => text.replace("xrun: 0 did not stop in time, and was sent SIGKILL\n", ""),
});

// Restarts
same("concurrently --restart-tries 1 --restart-after 1 './flaky 3'", 1);
same("concurrently -m 1 --restart-tries -1 './flaky 3' 'echo next'", 0);

// Input
same("concurrently -i -n a,b,c --default-input-target c 'head -1' 'head -1' 'head -1'", 0, {
  async drive(running) {
    for (const [index, line] of ["b:by name", "0:by: index", "nobody:default"].entries()) {
      running.child.stdin.write(`${line}\n`);
      await running.waitFor("exited", index + 1);
    }
  },
});

// Variables
const variables = (values) => ({
  env: Object.fromEntries(Object.entries(values).map(([name, value]) => [`CONCURRENTLY_${name}`, value])),
});
same(
  "concurrently -l 6 'echo {1}' 'echo hidden' './flaky 3' -- x",
  0,
  variables({
    MAX_PROCESSES: "1",
    NAMES: "a,long,c",
    PREFIX: "{name}|{command}|{time}",
    PREFIX_LENGTH: "4",
    PAD_PREFIX: "true",
    TIMESTAMP_FORMAT: "G",
    HIDE: "long",
    SUCCESS: "first",
    PASSTHROUGH_ARGUMENTS: "true",
    RESTART_TRIES: "1",
    RESTART_AFTER: "1",
    TEARDOWN: "echo end",
    RAW: "false",
    UNRELATED: "x",
  }),
);
same(["concurrently", endless("up"), "cat up"], 1, {
  ...UP,
  env: { ...variables({ KILL_OTHERS: "true", KILL_SIGNAL: "SIGHUP", PREFIX_COLORS: "red" }).env, FORCE_COLOR: "1" },
});
same("concurrently --no-raw 'echo a' 'echo b'", 0, variables({ RAW: "true", GROUP: "true", TIMINGS: "no" }));
