import { copy, del, task } from "xrun";

export default {
  clean: del("dist"),
  build: {
    desc: "Copy the source to dist, unless that is fresh",
    task: copy(["src/*.js", "!src/*.test.js"], "dist"),
    inputs: ["src/**"],
    outputs: ["dist/**"],
  },
  greet: task({
    desc: "Use what was built",
    needs: ["build"],
    options: { name: { type: "string", default: "world", desc: "Whom to greet" } },
    async task({ options, log }) {
      const { greet } = await import("./dist/greet.js");
      log(greet(options.name));
    },
  }),
};
