// Checked by types.test.js, and never run. Each `@ts-expect-error` marks a use that must be refused.
import { type } from "arktype";
import { z } from "zod";
import type * as xrun from "../../src/api.d.ts";

declare const { configure, copy, del, namespace, serial, task }: typeof xrun;

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends (<T>() => T extends B ? 1 : 2) ? true : false;
declare function typeOf<Actual>(
  value: Actual,
): { is<Expected>(...wrong: Same<Actual, Expected> extends true ? [] : [never]): void };

task({
  options: {
    rows: { type: "number", default: 10 },
    name: { desc: "Text by default" },
    to: { required: true },
    size: { default: 1 },
    cache: { default: true },
    mode: { default: "dev" },
    fast: { type: "boolean", alias: ["f"] },
    loud: { type: "count" },
    tags: { multiple: true },
    ports: { type: "number", multiple: true, default: [80] },
  },
  async task({ options, args, $, exec, run }) {
    typeOf(options.rows).is<number>();
    typeOf(options.name).is<string | undefined>();
    typeOf(options.to).is<string>();
    typeOf(options.size).is<number>();
    typeOf(options.cache).is<boolean>();
    typeOf(options.mode).is<string>();
    typeOf(options.fast).is<boolean | undefined>();
    typeOf(options.loud).is<number | undefined>();
    typeOf(options.tags).is<string[] | undefined>();
    typeOf(options.ports).is<number[]>();
    typeOf(options._).is<string[]>();
    typeOf(args).is<string[]>();
    typeOf(this.options.rows).is<number>();
    typeOf((await $({ quiet: true })`echo ${options.rows}`).stdout).is<string>();
    typeOf((await exec(["a", "b"], { cwd: "sub" })).code).is<number>();
    await run(serial("a", options.fast && "b"));
    // @ts-expect-error: not declared
    options.row;
    // @ts-expect-error: a tag, not a function of text
    $("echo");
  },
});

task({
  schema: z.object({ rows: z.coerce.number(), env: z.object({ TOKEN: z.string() }) }),
  task({ options }) {
    typeOf(options.rows).is<number>();
    typeOf(options.env.TOKEN).is<string>();
    // @ts-expect-error: not in the schema
    options.other;
  },
});

task({
  schema: type({ level: "string.numeric.parse" }),
  options: { level: { desc: "For --help" } },
  task: ({ options }) => typeOf(options.level).is<number>(),
});

task<{ watch: boolean }>(({ options }) => typeOf(options.watch).is<boolean>());
task(({ options }) => typeOf(options.anything).is<unknown>());

task({
  options: { mode: { default: "dev" } },
  needs: ({ options }) => `compile --mode=${options.mode.toUpperCase()}`,
  before: ({ options }) => typeOf(options.mode).is<string>(),
  task: ["lint", ({ options }) => typeOf(options.mode).is<string>()],
});

export default {
  clean: del("dist", ["a", "b"]),
  assets: [copy("static", "dist"), "~$echo done"],
  build: { desc: "Compile", task: "tsc", inputs: ["src/**"], outputs: "dist/**" },
  server: { needs: ["build"], task: "node server.js", ready: { port: 3000, log: /up/ } },
  e2e: { needs: serial("build", "server"), task: ({ $ }) => $`test`, timeout: "5m", retry: { tries: 2, delay: 10 } },
  db: namespace({ seed: task({ options: { n: { default: 1 } }, task: "seed" }), deep: namespace({}) }, {
    before: "up",
  }),
} satisfies xrun.Tasks;

// @ts-expect-error: no such type
task({ options: { n: { type: "float" } }, task: "x" });
// @ts-expect-error: the default is not of the type
task({ options: { n: { type: "number", default: "ten" } }, task: "x" });
// @ts-expect-error: no such field of an option
task({ options: { n: { default: 1, requried: true } }, task: "x" });
// @ts-expect-error: no such field
task({ input: ["src"], task: "x" });
// @ts-expect-error: no number
task({ retry: "2", task: "x" });
// @ts-expect-error: no schema
task({ schema: { name: "string" }, task: "x" });
// @ts-expect-error: no such field
namespace({ build: { task: "x", ouputs: ["dist"] } });
// @ts-expect-error: no destination
copy("a");
// @ts-expect-error: no such setting
configure({ taskDirectory: "scripts" });
