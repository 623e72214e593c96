// What a Faqtor configuration can do, in xrun's spelling.
const fs = require("node:fs");
const { concurrent, del, exec, mkdir, serial } = require("xrun");

// Steps are values, which need no name to be combined.
const shrink = {
  inputs: "src/app.js",
  outputs: "dist/app.js",
  task: exec("shrink src/app.js dist/app.js"),
};
const page = {
  inputs: ["src/page.*"],
  outputs: ["dist/page.html"],
  task() {
    fs.writeFileSync("dist/page.html", `<p>${fs.readFileSync("src/page.txt")}</p>`);
    console.log("page");
  },
};

module.exports = {
  plain: () => console.log("a function"),
  greet: { desc: "Greet by name", label: "greeting", task: ({ args }) => console.log(`Good day, ${args[0]}`) },
  stops: serial("plain", exec("exit 2"), "plain"),
  build: serial(mkdir("dist"), shrink, page),
  clean: del("dist"),
  serve: concurrent(
    "~$echo serving; exec cat never",
    ({ watch }) => watch("src", serial("build", "~$echo reload $(cat dist/page.html)")),
  ),
};
