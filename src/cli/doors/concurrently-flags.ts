export const CONCURRENTLY_GROUPS = {
  "General": {
    "max-processes": {
      aliases: ["m"],
      value: "<count>",
      help: "Run at most this many at once, or a share of the CPUs: 50%",
    },
    "names": { aliases: ["n"], value: "<a,b>", help: "Names for the commands" },
    "name-separator": { value: "<text>", help: "What separates the names" },
    "success": {
      aliases: ["s"],
      value: "<rule>",
      help: "Which must exit 0: all, first, last, command-NAME or !command-NAME",
    },
    "raw": { aliases: ["r"], help: "Show only the commands' own output, untouched" },
    "color": { help: "Use colours, also in a pipe" },
    "no-color": { help: "Use no colours" },
    "hide": { value: "<a,b>", help: "Drop the output of these commands, by name or index" },
    "show": { value: "<a,b>", help: "Drop the output of all other commands" },
    "shell": { value: "<program>", help: "The shell that runs the commands" },
    "group": { aliases: ["g"], help: "Show the output as if the commands ran in series" },
    "timings": { help: "Show when each command started and how long it took" },
    "passthrough-arguments": { aliases: ["P"], help: 'Put the arguments after "--" in the place of {1}, {@} and {*}' },
    "teardown": { value: "<command>", help: "Run this at the end, whatever happened. May be repeated" },
    "help": { aliases: ["h"], help: "Show this text" },
    "version": { aliases: ["v", "V"], help: "Show the version" },
  },
  "Prefixes": {
    "prefix": {
      aliases: ["p"],
      value: "<form>",
      help: 'index, pid, time, command, name, none, or a template: "{time} {color}{pid}{/color}"',
    },
    "prefix-colors": {
      aliases: ["c"],
      value: "<a,b>",
      help: "Such as red, bgBlue.bold, #23de43, rgb(0,90,200) or auto. The last one repeats",
    },
    "prefix-length": { aliases: ["l"], value: "<count>", help: "How much of a command its prefix shows (10)" },
    "pad-prefix": { help: "Make all prefixes equally long" },
    "timestamp-format": {
      aliases: ["t"],
      value: "<pattern>",
      help: "A Unicode date pattern (yyyy-MM-dd HH:mm:ss.SSS)",
    },
  },
  "Input": {
    "handle-input": { aliases: ["i"], help: 'Pass input on. A line like "name:text" goes to that command' },
    "default-input-target": { value: "<name>", help: "Where other lines go, by name or index (0)" },
  },
  "Stopping and restarting": {
    "kill-others": { aliases: ["k"], help: "Stop the others when one ends" },
    "kill-others-on-fail": { help: "Stop the others when one fails" },
    "kill-signal": { aliases: ["ks"], value: "<signal>", help: "What to stop them with (SIGTERM)" },
    "kill-timeout": { value: "<ms>", help: "How long until SIGKILL (5000)" },
    "restart-tries": { value: "<count>", help: "Restart a failed command this often. A negative count has no end" },
    "restart-after": { value: "<ms>", help: 'Wait this long before a restart, or "exponential"' },
  },
};

const { General, Prefixes, Input, "Stopping and restarting": Stopping } = CONCURRENTLY_GROUPS;
export const CONCURRENTLY_FLAGS = { ...General, ...Prefixes, ...Input, ...Stopping };
