// The globs of turbo.json, as Turborepo 2.11 reads them. tests/turbo/globs.test.js compares with the real one.
import path from "node:path";
import { unescape } from "minimatch";
import { UserError } from "../../tasks/errors.ts";
import { type Alternative, checkCount, withSlashes } from "./parse.ts";

const WILDCARD = /(?<!\\)[*?[]/;
const INNERMOST_BRACES = /(?<!\\)\{((?:\\.|[^{}\\])*)\}/;
/** Flags such as `(?i)`, and repeats such as `<a:1,2>`. */
const UNKNOWN_FORM = /(?<!\\)(\(\?|<)/;
/** What Turborepo cannot compile as it stands, such as `**.js`, `(auth)` and `{,a}`. */
const MALFORMED = [
  /[^/]\*\*|\*\*[^/,}]|\*\*\/\*\*|\*\*(,[^}]*)?\}./,
  /(?<!\\)[()<>:]|\[\[|\/\//,
  /[{,][,}]|^[^{]*(?<!\\),|(?<!\\),[^}]*$/,
];

export interface TurboGlob {
  alternatives: Alternative[];
  /** It stands for one path only. */
  isLiteral: boolean;
}

/** As it is searched for: `dist**` and `**.js` reach into folders, and a plain name is a folder with all in it. */
export function readTurboGlob(pattern: string, cwd: string): TurboGlob {
  if (UNKNOWN_FORM.test(pattern)) throw new UserError(`xrun does not understand the glob "${pattern}" of turbo.json.`);
  const text = withSlashes(pattern).replace(/\*\*(\/\*\*)+/g, "**")
    .replace(/\*\*(?=[^/])/g, "**/*").replace(/(?<=[^/])\*\*/g, "*/**");
  const alternatives = toAlternatives(text, cwd);
  if (alternatives.length !== 1 || alternatives[0].names.length > 0) return { alternatives, isLiteral: false };
  const named = { ...alternatives[0], foldersOnly: false };
  return { alternatives: /[[{\\]/.test(text) ? [named] : [named, { ...named, names: ["**"] }], isLiteral: true };
}

/** As an exclusion is held against the default inputs: as it stands, and not at all where it is malformed. */
export function readStrictly(pattern: string, cwd: string): Alternative[] {
  return MALFORMED.some((form) => form.test(pattern)) ? [] : toAlternatives(withSlashes(pattern), cwd);
}

function toAlternatives(text: string, cwd: string): Alternative[] {
  // Resolving a `.` or a `..` loses the slash at the end.
  const resolved = /(^|\/)\.\.?(\/|$)/.test(text) ? path.posix.join(text, ".") : text;
  // A dollar sign is a star, and a class of one letter is that letter.
  const glob = resolved.replace(/(?<!\\)\$/g, "*").replace(/(?<!\\)\[([^\]!^\\])\]/g, "\\$1");
  return expandBraces(glob).flatMap((each) => {
    const names = each.split("/").filter((name) => name !== "");
    const wildcardAt = names.findIndex((name) => WILDCARD.test(name));
    const plain = names.splice(0, wildcardAt < 0 ? names.length : wildcardAt);
    const base = path.join(cwd, unescape(plain.join("/")));
    if (names.at(-1) !== "**") return { base, names, foldersOnly: each.endsWith("/") };
    // `a/**` matches `a` too, even where that is a file.
    return [names, names.slice(0, -1)].map((kept) => ({ base, names: kept, foldersOnly: false }));
  });
}

/** Unlike a shell's, they have no ranges, and one choice is enough. */
function expandBraces(glob: string): string[] {
  const globs = new Set([glob]);
  for (const each of globs) {
    const braces = INNERMOST_BRACES.exec(each);
    if (!braces) continue;
    globs.delete(each);
    for (const choice of braces[1].split(/(?<!\\),/)) globs.add(each.replace(INNERMOST_BRACES, () => choice));
    checkCount(globs.size, glob);
  }
  return [...globs];
}
