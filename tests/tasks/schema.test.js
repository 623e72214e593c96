import { assert, e2e } from "../support/e2e.js";
import { fails, ONE_RUNTIME, prints, taskFile } from "../support/tasks.js";

const ZOD = taskFile(() => {
  const { z } = require("zod");
  const task = ({ options }) => console.log(JSON.stringify(options));
  return {
    early: "echo early",
    seed: {
      schema: z.object({
        rows: z.coerce.number().int().default(10),
        _: z.array(z.string()).max(1),
        env: z.object({ TOKEN: z.string().min(3) }),
      }),
      env: { TOKEN: "own" },
      task,
    },
    secret: { schema: z.object({ env: z.object({ TOKEN: z.string() }) }), task },
    closed: { schema: z.strictObject({ name: z.string() }), task },
    deploy: { schema: z.object({ env: z.enum(["test", "live"]) }), task },
    slow: { schema: z.object({ id: z.string().transform((id) => Promise.resolve(`#${id}`)) }), task },
    both: {
      options: { fast: { type: "boolean" }, n: { default: 2 } },
      schema: z.object({ fast: z.boolean(), n: z.number() }),
      task,
    },
  };
});

e2e("a Zod schema's output becomes the options", ZOD, async (project) => {
  project.link("zod");
  await prints(project, "-s closed --name x deploy --env live slow --id 1 both --fast seed --rows 3 -- one", [
    '{"name":"x"}',
    '{"env":"live"}',
    '{"id":"#1"}',
    '{"fast":true,"n":2}',
    '{"rows":3,"_":["one"],"env":{"TOKEN":"own"}}',
  ]);
});

e2e("what a Zod schema refuses is named before anything runs", ZOD, async (project) => {
  project.link("zod");
  const cases = {
    "seed --rows 1.5 -- one two": /Task "seed": --rows: .*; arguments: /,
    "secret": /Task "secret": variable TOKEN: /,
    "closed --name x --other y": /Task "closed": Unrecognized key: "other"/,
    "closed --name x -- word": /Task "closed": .*"_"/,
  };
  for (const [args, message] of Object.entries(cases)) {
    assert.deepEqual(await fails(project, `-s early ${args}`, 1, message), []);
  }
}, ONE_RUNTIME);

const ARKTYPE = {
  "xrun-tasks.mjs": `
    import { type } from "arktype";
    const task = ({ options }) => console.log(JSON.stringify(options));
    export default {
      open: { schema: type({ level: "string.numeric.parse" }), task },
      closed: { schema: type({ "+": "reject", name: "string" }), task },
      picks: { schema: type({ _: type("string[]").pipe((all) => all.length), env: { "+": "delete", TOKEN: "string" } }), task },
      refuses: { schema: type({ level: "string.numeric.parse", env: { TOKEN: /^key-/, ABSENT: "string" } }), task },
      deploy: { schema: type({ env: "'test' | 'live'" }), task },
    };`,
};

e2e("an ArkType schema's output becomes the options, which print no variable unasked", ARKTYPE, async (project) => {
  project.link("arktype");
  await prints(project, "-s open --level 3 closed --name x picks -- a b", [
    '{"level":3,"_":[]}',
    '{"name":"x"}',
    '{"_":2,"env":{"TOKEN":"hunter2"}}',
  ], { env: { TOKEN: "hunter2" } });
}, ONE_RUNTIME);

e2e("what an ArkType schema refuses is named, but no variable's value", ARKTYPE, async (project) => {
  project.link("arktype");
  const cases = { "refuses --level high": /--level: .*variable TOKEN: .*variable ABSENT: /, deploy: /--env: / };
  for (const [args, message] of Object.entries(cases)) {
    const { code, stderr } = await project.run(args, { env: { TOKEN: "hunter2" } });
    assert.equal(code, 1);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /hunter2/);
  }
}, ONE_RUNTIME);
