// As much of sh as the fixtures use. A subshell is a copy of the state, in the same process.
import path from "node:path";
import { BUILT_INS, Exit } from "./built-ins.js";
import { expandPattern, expandText, expandWords } from "./expand.js";
import { parse } from "./parse.js";
import { runProgram } from "./programs.js";
import { BrokenPipe, Descriptor, open, Pipe, readAll } from "./streams.js";

const OPEN_FLAGS = { "<": "r", ">": "w", ">>": "a" };
const ASSIGNMENT = /^([A-Za-z_]\w*)=/;

export class Shell {
  cwd = process.cwd();
  env = Object.fromEntries(
    Object.entries(process.env).map(([name, value]) => [name.replace(/^path$/i, "PATH"), value]),
  );
  /** Those that are not exported. */
  variables = {};
  /** From `$0`. */
  args = ["sh"];
  streams = [0, 1, 2].map((fd) => new Descriptor(fd));
  status = 0;
  jobs = [];

  /** `tools` are the programs that need no process of their own. */
  constructor(tools) {
    this.tools = tools;
    this.env.PWD = this.cwd;
  }

  copy(changes) {
    const own = { env: { ...this.env }, variables: { ...this.variables }, jobs: [] };
    return Object.assign(Object.create(Shell.prototype), this, own, changes);
  }

  parameter(name) {
    if (/^\d/.test(name)) return this.args[name];
    const args = this.args.slice(1);
    if (name === "@") return args;
    const pid = process.pid;
    const special = { "*": args.join(" "), "#": args.length, "?": this.status, $: pid, "!": pid };
    return (name === "PPID" ? process.ppid : special[name])?.toString() ?? this.env[name] ?? this.variables[name];
  }

  assign(name, value) {
    (name in this.env ? this.env : this.variables)[name] = value;
  }

  path(file) {
    return path.resolve(this.cwd, file);
  }

  print(data) {
    return this.streams[1].write(data);
  }

  async complain(message, status) {
    await this.streams[2].write(`sh: 1: ${message}\n`);
    return status;
  }

  /** Runs text or a parsed command as all that this shell does, and gives its status. */
  async runToEnd(command) {
    try {
      return await this.run(typeof command === "string" ? parse(command) : command);
    } catch (error) {
      if (error instanceof Exit) return error.status;
      return error instanceof BrokenPipe ? 141 : this.complain(error.message, 2);
    }
  }

  async outputOf(command) {
    const pipe = new Pipe();
    const output = readAll(pipe);
    this.status = await this.copy({ streams: this.streams.with(1, pipe) }).runToEnd(command);
    pipe.close();
    return String(await output);
  }

  async run(command) {
    const words = command.words && await expandCommand(command.words, this);
    const before = this.streams;
    const opened = [];
    try {
      const isReady = await redirect(command.redirects ?? [], this, opened);
      this.status = isReady ? await COMMANDS[command.type](words ?? command, this) : 2;
      return this.status;
    } finally {
      this.streams = before;
      for (const stream of opened) await stream.close();
    }
  }
}

async function redirect(redirects, shell, opened) {
  shell.streams = [...shell.streams];
  for (const { operator, word } of redirects) {
    const [, given, kind] = /(\d?)(.*)/.exec(operator);
    const fd = given || (kind.startsWith("<") ? 0 : 1);
    const target = await expandText(word, shell);
    try {
      if (!kind.endsWith("&")) opened.push(await open(shell.path(target), OPEN_FLAGS[kind]));
    } catch (error) {
      return shell.complain(`cannot open ${target}: ${error.code}`, false);
    }
    shell.streams[fd] = kind.endsWith("&") ? shell.streams[target] : opened.at(-1);
  }
  return true;
}

async function expandCommand(words, shell) {
  const assigned = {};
  const nameOf = ([first]) => !first.quoted && ASSIGNMENT.exec(first.text ?? "")?.[1];
  const rest = [...words];
  while (rest.length > 0 && nameOf(rest[0])) {
    const name = nameOf(rest[0]);
    assigned[name] = (await expandText(rest.shift(), shell)).slice(name.length + 1);
  }
  const hasSubstitution = words.flat().some((part) => part.command);
  return { assigned, argv: await expandWords(rest, shell), hasSubstitution };
}

const COMMANDS = {
  async simple({ assigned, argv: [name, ...args], hasSubstitution }, shell) {
    if (name === undefined) {
      for (const entry of Object.entries(assigned)) shell.assign(...entry);
      return hasSubstitution ? shell.status : 0;
    }
    if (Object.hasOwn(BUILT_INS, name) && name !== "exec") return await BUILT_INS[name](shell, ...args) ?? 0;
    const child = shell.copy({ env: { ...shell.env, ...assigned } });
    return name === "exec" ? BUILT_INS.exec(child, ...args) : runProgram(child, name, args);
  },
  async list({ items }, shell) {
    for (const item of items) await shell.run(item);
    return items.length > 0 ? shell.status : 0;
  },
  async chain({ operator, left, right }, shell) {
    const hasPassed = await shell.run(left) === 0;
    return hasPassed === (operator === "&&") ? shell.run(right) : shell.status;
  },
  not: async ({ command }, shell) => Number(await shell.run(command) === 0),
  subshell: ({ body }, shell) => shell.copy().runToEnd(body),
  background({ command }, shell) {
    shell.jobs.push(shell.copy({ streams: shell.streams.with(0, new Pipe("")) }).runToEnd(command));
    return 0;
  },
  async pipeline({ commands }, shell) {
    const pipes = commands.slice(1).map(() => new Pipe());
    const statuses = commands.map(async (command, index) => {
      const [input, output] = [pipes[index - 1], pipes[index]];
      const streams = shell.streams.with(0, input ?? shell.streams[0]).with(1, output ?? shell.streams[1]);
      const status = await shell.copy({ streams }).runToEnd(command);
      input?.close();
      output?.close();
      return status;
    });
    return (await Promise.all(statuses)).at(-1);
  },
  async if({ condition, body, otherwise }, shell) {
    if (await shell.run(condition) === 0) return shell.run(body);
    return otherwise ? shell.run(otherwise) : 0;
  },
  async loop({ loop, condition, body }, shell) {
    let status = 0;
    while ((await shell.run(condition) === 0) === (loop === "while")) status = await shell.run(body);
    return status;
  },
  async for({ name, values, body }, shell) {
    let status = 0;
    for (const value of await expandWords(values, shell)) {
      shell.assign(name, value);
      status = await shell.run(body);
    }
    return status;
  },
  async case({ subject, branches }, shell) {
    const text = await expandText(subject, shell);
    for (const { patterns, body } of branches) {
      for (const pattern of patterns) {
        if ((await expandPattern(pattern, shell)).test(text.replaceAll("\\", "/"))) return shell.run(body);
      }
    }
    return 0;
  },
};
