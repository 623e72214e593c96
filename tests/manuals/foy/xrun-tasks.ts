// What a Foyfile can do, in xrun's spelling.
import fs from "node:fs/promises";
import { configure, copy, del, mkdir, namespace, serial, task } from "xrun";

configure({
  strict: true,
  before: ({ log }) => log.info("run begins"),
  after: ({ log }) => log.info("run ends"),
  onError: ({ err, log }) => log.info(`run failed: ${err?.message}`),
});

const say = (text: string) => `echo ${text}`;

export default {
  compile: task({
    desc: "Compile the sources",
    options: { minify: { type: "boolean", alias: "m", desc: "Shrink the output" } },
    task: ({ options, exec }) => exec(`echo compile ${options.minify ? "small" : "plain"}`),
  }),
  check: say("check"),

  // Dependencies: in order, side by side, in ranks, and forced to run again.
  inOrder: { needs: serial("check", "compile"), task: say("release") },
  atOnce: { needs: ["check", "compile"] },
  inRanks: { needs: serial("compile", ["check", "compile"]) },
  forced: { needs: ["check"], dep: ["check"], task: say("forced") },

  // Options for a dependency, fixed and computed, beside those of the command line.
  upload: task({
    options: { retries: { type: "number" }, tag: {} },
    task: ({ options, rootOptions }) => console.log(JSON.stringify([options, rootOptions])),
  }),
  ship: task({
    options: { channel: { default: "stable" } },
    needs: async ({ options }) => `upload --retries 3 --tag ${await Promise.resolve(options.channel)}-1`,
  }),

  site: namespace({
    serve: say("site"),
    blog: namespace({ serve: () => Promise.reject(new Error("no posts")) }, { onError: say("blog failed") }),
  }, { before: say("site begins"), after: say("site ends"), onError: say("site failed") }),
  api: namespace({ serve: say("api") }),
  serve: { needs: ["site/serve", "api/serve"] },

  files: task(async ({ run, exec, log }) => {
    await run(mkdir("work/deep"));
    await fs.writeFile("work/deep/data.json", '{ "n": 1 }');
    await run(serial(copy("work", "saved"), del("work")));
    const where = { cwd: "saved/deep", env: { MODE: "live" }, quiet: true };
    log.info((await exec("echo $MODE $(cat data.json)", where)).stdout);
  }),

  commands: task(async ({ exec, run }) => {
    await exec([say("first"), say("second")]);
    await Promise.all([exec(say("both")), exec(say("both"))]);
    await run("check");
    console.log("last");
  }),

  monitor: task(({ watch }) =>
    watch("src", async ({ run, exec }) => {
      await run("check");
      await exec("echo serving $(cat src/app); exec cat never");
    })
  ),
};
