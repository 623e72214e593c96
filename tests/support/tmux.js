// A real terminal: a tmux server of the test's own, driven through its control mode, with a shell inside.
import { existsSync } from "node:fs";
import path from "node:path";
import { e2e } from "./e2e.js";

export const PROMPT = "%>";
const SHELLS = {
  bash: `env PS1='${PROMPT} ' HISTFILE=/dev/null INPUTRC=/dev/null bash --norc --noprofile`,
  zsh: `env PS1='%${PROMPT} ' zsh -f`,
  fish:
    `fish --no-config --private -C 'function fish_prompt; echo "${PROMPT} "; end; set fish_autosuggestion_enabled 0'`,
};
const LOCALE = process.platform === "darwin" ? "en_US.UTF-8" : "C.UTF-8";
/** Only a hung test ever meets this. */
const GIVE_UP = 60_000;

export function isInstalled(program) {
  return process.env.PATH.split(path.delimiter).some((folder) => existsSync(path.join(folder, program)));
}

class Terminal {
  #client;
  #replies = [];
  #outputs = 0;
  #onOutput = () => {};

  constructor(project, { shell, columns, rows }) {
    const server = ["-u", "-f", "/dev/null", "-S", path.join(project.scratch, "tmux")];
    const session = ["new-session", "-x", String(columns), "-y", String(rows), SHELLS[shell]];
    this.#client = project.spawn(["tmux", ...server, "-C", ...session], {
      env: { LC_ALL: LOCALE, SHELL: "/bin/sh", TMUX: undefined },
      read: false,
    });
    let unread = "";
    let reply;
    this.#client.child.stdout.setEncoding("utf8").on("data", (chunk) => {
      const lines = (unread + chunk).split("\n");
      unread = lines.pop();
      for (const line of lines) {
        if (/^%begin \d+ \d+ 1$/.test(line)) reply = [];
        else if (reply && /^%(end|error) \d+ \d+ 1$/.test(line)) {
          this.#replies.shift()(reply);
          reply = undefined;
        } else if (reply) reply.push(line);
        else {
          this.#outputs++;
          this.#onOutput();
        }
      }
    });
  }

  /** Until its first notice, the session may not exist. */
  async open() {
    await this.#changeSince(0, () => "tmux to start");
    await this.tmux("set-option destroy-unattached on");
    await this.prompt();
  }

  /** Resolves with the lines of the reply. */
  tmux(command) {
    this.#client.child.stdin.write(`${command}\n`);
    return new Promise((resolve) => this.#replies.push(resolve));
  }

  /** The screen and its history, with no blank lines at the end. `-e` adds colours, and `-J` joins wrapped lines. */
  async screen(flags = "") {
    return (await this.tmux(`capture-pane -p -S - ${flags}`)).map((line) => line.trimEnd()).join("\n").trimEnd();
  }

  /** Resolves with the screen, once it holds the text, matches the pattern or passes the test. */
  async waitFor(expected) {
    const passes = (screen) =>
      typeof expected === "function"
        ? expected(screen)
        : typeof expected === "string"
        ? screen.includes(expected)
        : expected.test(screen);
    for (;;) {
      const seen = this.#outputs;
      const screen = await this.screen();
      if (passes(screen)) return screen;
      await this.#changeSince(seen, () => `${expected}\n--- screen\n${screen}`);
    }
  }

  /** Waits for an empty prompt, and resolves with the lines between the first line and that. */
  async prompt() {
    return (await this.waitFor((screen) => screen.split("\n").at(-1) === PROMPT)).split("\n").slice(1, -1);
  }

  type(text) {
    return this.tmux(`send-keys -H ${[...new TextEncoder().encode(text)].map((byte) => byte.toString(16)).join(" ")}`);
  }

  /** By tmux's names: "Enter", "C-c", "Tab", "Down". */
  press(...keys) {
    return this.tmux(`send-keys ${keys.join(" ")}`);
  }

  /** Starts a command on a clean screen, whose first line is then "#", however long the command. */
  async start(command) {
    const mark = `#${this.#outputs}`;
    await this.type(`printf '\\033[H\\033[2J\\033[3J${mark}\\n'; ${command}\r`);
    await this.waitFor((screen) => screen.split("\n")[0] === mark);
  }

  /** Resolves with the lines that a command leaves. */
  async run(command) {
    await this.start(command);
    return await this.prompt();
  }

  /** Waits until the lines below the first, made steady, are exactly these. */
  async shows(lines) {
    const matches = (screen) => steady(screen.split("\n").slice(1)).join("\n") === lines.join("\n");
    await this.waitFor(Object.assign(matches, { toString: () => `\n${lines.join("\n")}` }));
  }

  resize(columns, rows) {
    return this.tmux(`resize-window -x ${columns} -y ${rows}`);
  }

  /** The server ends with its only client, and hangs up on all that runs in it. */
  async close() {
    this.#client.child.stdin.end();
    await this.#client.exited;
  }

  #changeSince(seen, describe) {
    if (this.#outputs > seen) return undefined;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`Gave up waiting for ${describe()}`)), GIVE_UP);
      this.#onOutput = () => resolve(clearTimeout(timer));
    });
  }
}

/** Lines with each duration as "T" and each spinner as "*". */
export function steady(lines) {
  return lines.map((line) => line.replace(/\b(\d+ms|\d+(\.\d)?s|\d+m(\d+s)?)\b/g, "T").replace(/[⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏]/g, "*"));
}

/** As `e2e`, with a terminal as the test's first argument. Also takes `shell`, `columns` and `rows`. */
export function inTerminal(name, files, test, { shell = "bash", columns = 80, rows = 24, ...options } = {}) {
  e2e(name, files, async (project) => {
    project.install("xrun");
    const terminal = new Terminal(project, { shell, columns, rows });
    try {
      await terminal.open();
      await test(terminal, project);
    } finally {
      await terminal.close();
    }
  }, { ...options, ignore: options.ignore || !isInstalled("tmux") || !isInstalled(shell) });
}
