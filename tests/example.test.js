import { cpSync } from "node:fs";
import path from "node:path";
import { assert, e2e } from "./support/e2e.js";
import { ROOT } from "./support/runtimes.js";

e2e("the example runs in series and then side by side", {}, async (project) => {
  cpSync(path.join(ROOT, "examples", "basic"), project.root, { recursive: true });
  const { code, lines, stderr } = await project.run("--serial [clean, build, [lint, test, greet]]");
  assert.equal(code, 0, stderr);
  assert.deepEqual(lines.sort(), ["[greet] Hello, world!", "[test] ."]);
  assert.equal(project.read("dist/greet.js"), project.read("src/greet.js"));
  assert.equal(project.exists("dist/greet.test.js"), false);
}, { windows: true });
