import path from "node:path";
import ignore, { type Ignore } from "ignore";
import { ancestors } from "../../process/search-path.ts";
import { statOf } from "../../project/paths.ts";
import { readText } from "../../project/text.ts";

/** Returns a test of whether git would ignore a path. It needs no git, and no repository. */
export function gitIgnoreTest(root: string): (file: string, isFolder: boolean) => boolean {
  const top = ancestors(root).find((folder) => statOf(path.join(folder, ".git"))) ?? root;
  const rules = new Map<string, Ignore | undefined>();
  const rulesOf = (folder: string) => {
    if (!rules.has(folder)) {
      const texts = [".git/info/exclude", ".gitignore"].flatMap((name) => readText(path.join(folder, name)) ?? []);
      rules.set(folder, texts.length > 0 ? ignore({ ignorecase: false }).add(texts.join("\n")) : undefined);
    }
    return rules.get(folder);
  };
  return (file, isFolder) => {
    for (const folder of ancestors(file).slice(1)) {
      if (folder.length < top.length) break;
      const { ignored, unignored } = rulesOf(folder)?.test(path.relative(folder, file) + (isFolder ? "/" : "")) ?? {};
      // Rules from above that ignore the project itself would leave nothing to watch.
      const ignoresRoot = folder.length < root.length && rulesOf(folder)?.ignores(`${path.relative(folder, root)}/`);
      if ((ignored || unignored) && !ignoresRoot) return ignored!;
    }
    return false;
  };
}
