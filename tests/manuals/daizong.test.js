import fs from "node:fs";
import { makeGates } from "../support/gates.js";
import { fails, prints, succeeds } from "../support/tasks.js";
import { assert, manual } from "./manual.js";

manual("daizong", "series, side by side, hooks and groups", async (project) => {
  await makeGates(project, "gate");
  await prints(project, "-s series together pack/deb", ["one", "two", "hi", "open", "hi", "met", "sweep", "deb"]);
  assert.deepEqual((await succeeds(project, "-q pack/all")).sort(), ["deb", "rpm"]);
});

manual("daizong", "built-in commands", async (project) => {
  const list = (folder) => fs.readdirSync(project.path(folder)).sort();
  project.write({ "out/old": "" });
  await succeeds(project, "folders");
  assert.deepEqual([list("tmp"), list("out")], [["b.js", "deep"], []]);
  await succeeds(project, "foldersAtOnce");
  assert.deepEqual(list("."), ["made", "xrun-tasks.mjs"]);
});

manual("daizong", "variables and their groups", async (project) => {
  await prints(project, "-s env*", ["development low", "production low", "development high", "production own"]);
});

manual("daizong", "going on after an error", async (project) => {
  await prints(project, "despite", ["hi"]);
  assert.deepEqual(await fails(project, "-q every", 2), ["hi"]);
});

manual("daizong", "private tasks, aliases and arguments", async (project) => {
  await fails(project, "sweep", 1, "is private");
  await prints(project, "--private -s sweep g --verbose -- to you --all", ["sweep", "hi --verbose to you --all"]);
});
