// Without a task file, xrun would load the tasks of @xarc/module-dev, which is here only to be tested against.
export default {
  check: { desc: "Formatting, lint and types, side by side", task: [["check:*"]] },
};
