// What a daizong configuration can do, in xrun's spelling.
import { concurrent, configure, del, emptyDir, exec, mkdir, namespace } from "xrun";

configure({
  env: { NODE_ENV: "development", LEVEL: "low" },
  envGroups: { release: { NODE_ENV: "production", LEVEL: "high" } },
});

const showEnv = "echo $NODE_ENV $LEVEL";

export default {
  greet: { task: "echo hi", alias: "g" },
  series: [exec("echo one"), "~$echo two", "greet"],
  together: {
    before: ["~$echo open", "greet"],
    task: concurrent("~$echo met > gate", "~$cat gate"),
    after: ["sweep"],
  },

  folders: [mkdir("tmp/deep"), "~$touch tmp/a.map tmp/b.js", emptyDir("out"), del("tmp/*.map")],
  foldersAtOnce: concurrent(mkdir("made"), del(["tmp", "out"])),

  pack: namespace({ deb: "echo deb", rpm: "echo rpm", all: concurrent("deb", "rpm") }),

  envDefault: showEnv,
  envBuiltIn: { task: showEnv, envGroups: ["node:prod"] },
  envLastGroup: { task: showEnv, envGroups: ["release", "node:dev"] },
  envOwn: { task: showEnv, envGroups: ["release"], env: { LEVEL: "own" } },

  optional: { task: "exit 1", ignoreError: true },
  despite: ["optional", "greet"],
  every: { task: ["~$exit 2", "greet"], continueOnError: true },

  sweep: { task: "echo sweep", private: true },
};
