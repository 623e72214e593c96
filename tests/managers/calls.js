// The calls that must run in place, by manager. `!` marks one that fails.
import { WINDOWS } from "../support/runtimes.js";

const PNPM = [
  "pnpm say x -- --y --silent",
  "X=1 pnpm run --silent say 'a b' ''",
  "pnpm test --watch",
  "pnpm -C p/a build",
  "cd p/a && pnpm -w say",
  "pnpm run --if-present absent",
  "pnpm run --sequential '/^(say|test)$/' x",
  "pnpm exec tool -r x",
  "pnpm tool x",
  "pnpm -r --workspace-concurrency=1 run build x",
  "pnpm --filter c -F a -F b --workspace-concurrency 1 build",
  "pnpm --filter 'a...' --filter !c build",
  ["pnpm --parallel --filter './p/*' build"],
  "! pnpm -r --sequential fail",
  "! pnpm -r --sequential --no-bail fail",
];

export const CALLS = {
  npm: [
    "npm run say x -- --y",
    "npm --prefix p/a run build",
    "npm run build -w c -w p/a",
    "npm run build --workspaces --if-present --include-workspace-root",
    "! npm run fail -ws",
    "npx tool --yes x",
    "cd p/a && npx tool && npm run build",
  ],
  pnpm10: PNPM,
  pnpm12: PNPM,
  yarn1: [
    "yarn say x --y",
    "X=1 yarn -s run say x -- --y -- z",
    "yarn --cwd p/a build",
    // On Windows, Yarn 1 gives the shell a path with bare backslashes, which only cmd.exe reads.
    ...WINDOWS ? [] : ["yarn tool -s x"],
    "yarn workspace a run build x",
    "! yarn workspaces run fail",
  ],
  yarn4: [
    "yarn say x -- --y --top-level",
    "X=1 run say 'a b' ''",
    "yarn --cwd p/a run -T say",
    "yarn only:a x",
    "yarn tool x",
    "yarn exec tool x",
    "yarn workspace a build x",
    "yarn workspaces foreach -At --exclude c run build x",
    ["yarn workspaces foreach -Rp -j 2 --from a run build"],
    "! yarn workspaces foreach -A run fail",
  ],
  bun: [
    "bun run say x -- --y",
    "X=1 bun --silent say -- 'a b' ''",
    "bun run --cwd p/a build",
    "cd sub && bun run say",
    "npm run say x",
    "npx tool --bun x",
    "! bun --cwd=p/b fail",
  ],
  deno: [
    "deno task say x -- --y",
    "X=1 deno task -q own 'a b' ''",
    "deno task --cwd=p/a build",
    "cd sub && deno task say",
    "npm run say x",
    "! deno task --cwd p/b fail",
  ],
};
