import { fails, prints } from "../support/tasks.js";
import { manual } from "./manual.js";

manual("haltcase-run", "exported functions with options, positionals and variables", async (project) => {
  await prints(project, "-s legacy-notes/list --sort date notes/add --title milk -- two --pints", [
    "by date",
    "milk|two|--pints",
  ]);
  await prints(project, "notes/add --title milk", ["MILK"], { env: { SHOUT: "1" } });
});

manual("haltcase-run", "commands", async (project) => {
  await prints(project, ["notes/count", "--text", "it's one; argument"], ["words: 3"]);
});

manual("haltcase-run", "a schema over options, positionals and variables", async (project) => {
  project.link("arktype");
  const args = "checked/order --amount 2 --gift true -- a b c";
  await fails(project, args, 1, "variable SHOP_KEY");
  await prints(project, args, ['[2,true,3,{"SHOP_KEY":"abcdef"}]'], { env: { SHOP_KEY: "abcdef" } });
});

manual("haltcase-run", "two files of one name", async (project) => {
  project.write({ "scripts/notes.cjs": 'exports.add = () => console.log("other");' });
  await fails(project, "notes/add", 1, "could be notes.cjs or notes.ts");
  await prints(project, "notes.ts/add --title milk", ["milk"]);
});
