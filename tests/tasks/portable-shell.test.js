import { assert, e2e } from "../support/e2e.js";
import { fails, ONE_RUNTIME, prints } from "../support/tasks.js";

e2e("--script-shell portable holds for the commands of a task file too", {
  "xrun-tasks.js":
    `exports.all = ["~$echo src/**/*.js", async ({ $ }) => void await $\`echo \${"it's *"} src/**/d.js\`];`,
  "src/a.js": "",
  "src/b/c/d.js": "",
}, async (project) => {
  await prints(project, "--script-shell portable all", ["src/a.js src/b/c/d.js", "it's * src/b/c/d.js"]);
}, { ...ONE_RUNTIME, windows: true });

e2e("the portable shell reads unset variables, export and patterns without a match as sh does", {
  "package.json": {
    scripts: {
      unset: 'echo "<$NONE>" "${NONE-a}" ${NONE:-c} "${SOME-d}"',
      exported: "export NEW=1 SOME=2 && node -p 'process.env.NEW + process.env.SOME' && echo $SOME",
      unmatched: "echo *.none 'a; if b'",
      comment: "echo a#b '# c' \\# d # it's not run; if",
      branch: "echo first; if false; then true; echo wrong; fi",
    },
  },
}, async (project) => {
  const expected = ["<> a c some", "12", "2", "*.none a; if b", "a#b # c # d"];
  await prints(project, "--script-shell portable --serial unset exported unmatched comment", expected, {
    env: { SOME: "some" },
  });
  assert.deepEqual(await fails(project, "--script-shell portable branch", 1, 'It has no "if".'), []);
}, { ...ONE_RUNTIME, windows: true });
