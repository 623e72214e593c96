// Reading and quoting for `sh`, judged by real shells.
import { fillArguments } from "../../src/cli/doors/concurrently-commands.ts";
import { quoteForSh } from "../../src/process/quote.ts";
import { fillTemplate } from "../../src/process/template.ts";
import { constantExit, readPlain } from "../../src/process/words.ts";
import { assert, awkwardText, callsInShell, fc, sample, SPECIALS, textOf } from "../support/properties.js";
import { WINDOWS } from "../support/runtimes.js";

/** Each case is shell text, and the calls of `show` that it must make. */
function agreesWithShells(name, makeCases) {
  Deno.test(name, { ignore: WINDOWS }, () => {
    const cases = makeCases();
    for (const shell of ["/bin/sh", "bash"]) {
      const actual = callsInShell(shell, cases.map(([text]) => text));
      cases.forEach(([text, calls], index) =>
        assert.deepEqual({ shell, text, calls: actual[index] }, { shell, text, calls })
      );
    }
  });
}

const words = fc.array(awkwardText, { maxLength: 3 });

agreesWithShells("text is read as the shell reads it, or declined", () => {
  const piece = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(..."ab1 =:,@%+*?-é", " ", "\u00a0", "\u2028", " && show ", "&&V=1 show ") },
    { weight: 2, arbitrary: awkwardText.map((text) => `'${text}'`) },
    { weight: 3, arbitrary: textOf([...SPECIALS, "\\\\", '\\"', "\\$", "\\`", "\n"], 4).map((text) => `"${text}"`) },
    { weight: 1, arbitrary: fc.constantFrom(...SPECIALS, "\n", "\r") },
  );
  const pieces = fc.array(piece, { maxLength: 6 }).map((all) => all.join(""));
  const start = fc.oneof(fc.constantFrom("", " ", "V= ", "V=a V=b "), pieces.map((text) => `V=${text} `));
  const texts = sample(fc.tuple(start, fc.constantFrom("show ", "s'ho'w\t", '"show" '), pieces), 2000);
  const cases = texts.map((parts) => parts.join("")).map((text) => [text, readPlain(text)])
    .filter(([, commands]) => commands?.every(({ words }) => words[0] === "show"))
    // These could match files outside the empty folder.
    .filter(([, commands]) => !commands.some(({ globs }) => globs.some((glob) => /^[./]/.test(glob))))
    .flatMap(([text, commands]) => {
      const calls = commands.map(({ env, words }) => [env.V ?? "", ...words.slice(1)]);
      return [[text, calls], ...commands.map((command, index) => [command.text, [calls[index]]])];
    });
  assert.ok(cases.length > 1000, "too few texts were plain to prove anything");
  return cases;
});

Deno.test("a word is a glob exactly where its star is unquoted", () => {
  assert.deepEqual(readPlain(`a b* "c*" 'd?' "e"? V=*`)[0].globs, ["b*", "e?", "V=*"]);
});

agreesWithShells("a constant exit is the shell's own", () => {
  const texts = new Set(sample(textOf(["true", "false", ":", "exit ", "exit 1", "0", "9", " ", "\t", ";"], 3), 500));
  return [...texts].filter((text) => constantExit(text) !== undefined)
    .map((text) => [`(eval '${text}'); show $?`, [["", String(constantExit(text))]]]);
});

agreesWithShells(
  "quoted words come back unchanged",
  () => sample(words, 500).map((all) => [`show ${all.map(quoteForSh).join(" ")}`, [["", ...all]]]),
);

/** Templates with `§` for a value, and the arguments that they give for the value `v`. */
const PLACES = [
  ["show § z", (v) => [v, "z"]],
  ["show a§z", (v) => [`a${v}z`]],
  [`show "a § z" §`, (v) => [`a ${v} z`, v]],
  [`show 'a § z' §`, (v) => [`a ${v} z`, v]],
  [`show "it's §" '"§'`, (v) => [`it's ${v}`, `"${v}`]],
  [String.raw`show \" \' '\' "\"" §`, (v) => ['"', "'", "\\", '"', v]],
  ['show "$(printf %s. §)" "(§"', (v) => [`${v}.`, `(${v}`]],
  [`show "$(printf %s. "§" '§')"`, (v) => [`${v}.${v}.`]],
  ['show "`printf %s. §`" §', (v) => [`${v}.`, v]],
  ['(show a$UNSET§ "$UNSET§" ${UNSET:-a§})', (v) => [`a${v}`, v, `a${v}`]],
  ['show $§ "$§" \\§ "\\§"', (v) => [`$${v}`, `$${v}`, `\\${v}`, `\\${v}`]],
  ["show §>/dev/null", (v) => [v]],
  [`# it's § here\nshow a#'§' " #" §`, (v) => [`a#${v}`, " #", v]],
  [`: <<'END'\nit's\nEND\nshow $((1 << 2)) "<<a"\\\n §`, (v) => ["4", "<<a", v]],
];

agreesWithShells(
  "a value in a template stays text, wherever it stands",
  () =>
    PLACES.flatMap(([template, expected]) => {
      const parts = template.split("§");
      return ["1", ...sample(awkwardText, 25)].map((value) => [
        fillTemplate(parts, parts.slice(1).map(() => [value]), quoteForSh),
        [["", ...expected(value)]],
      ]);
    }),
);

Deno.test("a value in a here-document is refused, since no quote works there", () => {
  assert.throws(() => fillTemplate(["cat <<END\n", "\nEND"], [["$(id)"]], quoteForSh), /here-document/);
});

agreesWithShells("concurrently's placeholders pass arguments on exactly", () =>
  sample(words, 100).flatMap((args) =>
    [
      ["show {@}", args],
      ["show {2} {1}", args.slice(0, 2).reverse()],
      ["show {*}", args.length > 0 ? [args.join(" ")] : []],
      [String.raw`show "<{1}>" '\{1}' {9}`, [`<${args[0] ?? ""}>`, "{1}"]],
    ].map(([text, expected]) => [fillArguments(text, args, { env: {}, cwd: "." }), [["", ...expected]]])
  ));
