// Random trees with links, and random globs. The oracle parses no glob: each piece comes with its own test of a name.
import fs from "node:fs";
import path from "node:path";
import { applyFileStep } from "../../src/project/file-steps/mod.ts";
import { Globs } from "../../src/project/glob.ts";
import { UserError } from "../../src/tasks/errors.ts";
import { assert, fc, property } from "../support/properties.js";
import { WINDOWS, withSlashes } from "../support/runtimes.js";
import { differences, snapshot, withTree } from "../support/trees.js";

const NAMES = ["a", "b", "ab", ".c"];
const ANY_DEPTH = "**";

const literal = (text) => ({ text, test: (name) => name === text, isLiteral: true });
const wildcard = (text, test) => ({ text, test: (name, dot) => (dot || name[0] !== ".") && test(name) });
const single = (piece) => ({ text: piece.text ?? piece, choices: [[piece]] });
const STAR = wildcard("*", () => true);
const PIECES = [
  ...[...NAMES, "a", "b"].map(literal).map(single),
  single(STAR),
  single(ANY_DEPTH),
  single(wildcard("a*", (name) => name[0] === "a")),
  single(wildcard("[!a]", (name) => name === "b")),
  single(wildcard("!(a)", (name) => name !== "a")),
  single(wildcard("@(a|ab)", (name) => name === "a" || name === "ab")),
  { text: "{a,b/*}", choices: [[literal("a")], [literal("b"), STAR]] },
  { text: "{ab,**/b}", choices: [[literal("ab")], [ANY_DEPTH, literal("b")]] },
];

const glob = fc.tuple(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 3 }), fc.nat(4))
  .filter(([pieces]) => pieces.at(-1).text !== ANY_DEPTH)
  .map(([pieces, dice]) => ({
    text: pieces.map(({ text }) => text).join("/") + (dice === 0 ? "/" : ""),
    foldersOnly: dice === 0,
    chains: pieces.reduce((heads, { choices }) => heads.flatMap((head) => choices.map((c) => [...head, ...c])), [[]]),
  }));
const exclusions = fc.array(glob, { maxLength: 1 });
const textsOf = (included, excluded) => [included.text, ...excluded.map(({ text }) => `!${text}`)];

const inProject = fc.array(fc.constantFrom(...NAMES, "a", "b"), { minLength: 1, maxLength: 3 }).map((all) =>
  all.join("/")
);
const place = fc.oneof({ weight: 4, arbitrary: inProject }, inProject.map((name) => `../outside/${name}`));
const linkTarget = fc.oneof({ weight: 4, arbitrary: place }, fc.constantFrom(".", "../outside"));
const entry = fc.tuple(place, fc.constantFrom("file", "file", "file", "folder", "link", "link", "hard"), linkTarget);
const tree = fc.array(entry, { minLength: 6, maxLength: 18, size: "max" }).map(toEntries);

/** Leaves out each entry that would collide with an earlier one. */
function toEntries(wanted) {
  const kinds = new Map();
  const entries = [];
  for (const [name, kind, target] of wanted) {
    const collides = ([other, otherKind]) => isWithin(name, other) || (otherKind !== "folder" && isWithin(other, name));
    if ([...kinds].some(collides)) continue;
    const twin = [...kinds].find(([, other]) => other === "file")?.[0];
    kinds.set(name, kind);
    if (kind === "link" && !WINDOWS) {
      const text = path.relative(path.dirname(`/p/project/${name}`), `/p/project/${target}`) || ".";
      entries.push(`${name} -> ${text}`);
    } else if (kind === "hard" && twin) entries.push(`${name} = ${twin}`);
    else entries.push(kind === "folder" ? `${name}/` : name);
  }
  return entries;
}

function isWithin(folder, name) {
  return name === folder || name.startsWith(`${folder}/`);
}

function statAt(root, name) {
  try {
    return fs.statSync(path.join(root, name));
  } catch {
    return undefined;
  }
}

function fits([piece, ...pieces], names, dot) {
  if (piece === undefined) return names.length === 0;
  if (piece === ANY_DEPTH && fits(pieces, names, dot)) return true;
  if (names.length === 0) return false;
  if (piece === ANY_DEPTH) return (dot || names[0][0] !== ".") && fits([piece, ...pieces], names.slice(1), dot);
  return piece.test(names[0], dot) && fits(pieces, names.slice(1), dot);
}

function isMatch({ chains, foldersOnly }, root, name, dot) {
  if (name === "" || name.startsWith("..") || (foldersOnly && !statAt(root, name)?.isDirectory())) return false;
  return chains.some((chain) => fits(chain, name.split("/"), dot));
}

/** The path and the folders above it. */
function lineOf(name) {
  return name.split("/").map((_, index, all) => all.slice(0, index + 1).join("/"));
}

function isCovered(globs, root, name) {
  return globs.some((each) => lineOf(name).some((above) => isMatch(each, root, above, true)));
}

/** What changed, or undefined where the step refused. Then nothing may have changed. */
async function outcomeOf(step, root) {
  const before = snapshot(root);
  const refusal = await applyFileStep({ kind: "files", ...step }, root, root).catch((error) => error);
  const after = snapshot(root);
  const changed = differences(before, after);
  if (!refusal) return { before, after, changed };
  assert.ok(refusal instanceof UserError, refusal);
  assert.match(refusal.message, /refuses|found nothing|is not a folder/);
  assert.deepEqual(changed, [], refusal.message);
}

/** An exclusion that passes through a link also spares the other end, which the oracle does not work out. */
function namesLink({ chains }, entries) {
  const links = entries.filter((each) => each.includes(" -> ")).map((each) => each.split(" ")[0].split("/"));
  const passes = (chain, link) =>
    chain.length > link.length && link.every((name, index) => chain[index].isLiteral && chain[index].text === name);
  return chains.some((chain) => links.some((link) => passes(chain, link)));
}

const runs = WINDOWS ? 30 : 120;

for (const action of ["del", "emptyDir"]) {
  property(`${action} deletes just what it is told to, or refuses first`, [tree, glob, exclusions], (
    entries,
    included,
    excluded,
  ) =>
    withTree(entries, async (root) => {
      const present = snapshot(root);
      const isTarget = (name) =>
        isMatch(included, root, name, false) && (action === "del" || present.get(name) === "/");
      const isTold = (name) => lineOf(name).slice(0, action === "del" ? undefined : -1).some(isTarget);
      const spared = [...present.keys()].filter((name) => isCovered(excluded, root, name));
      const doomed = [...present.keys()].filter((name) => isTold(name) && !spared.some((kept) => isWithin(name, kept)));

      const outcome = await outcomeOf({ action, paths: textsOf(included, excluded) }, root);
      if (!outcome) return;
      for (const name of outcome.changed) {
        const isNewFolder = action === "emptyDir" && !present.has(name) && outcome.after.get(name) === "/";
        assert.ok(isNewFolder || doomed.includes(name), `${name} was touched`);
      }
      if (excluded.some((each) => namesLink(each, entries))) return;
      for (const name of doomed.filter((each) => outcome.after.has(each))) {
        const isMadeAgain = action === "emptyDir" && outcome.after.get(name) === "/" && included.text.includes("{");
        assert.ok(isMadeAgain, `${name} was left`);
      }
    }), runs);
}

/** The paths of all files, through links too, to a depth that the globs cannot spell out. */
function filesBelow(root, folder, depth) {
  return fs.readdirSync(path.join(root, folder)).flatMap((entry) => {
    const name = path.posix.join(folder, entry);
    const stats = statAt(root, name);
    if (stats?.isDirectory()) return depth > 1 ? filesBelow(root, name, depth - 1) : [];
    return stats ? [name] : [];
  });
}

property(
  "inputs hold every file that the glob says, and no other",
  [tree, glob],
  (entries, included) =>
    withTree(entries, (root) => {
      const found = new Globs([included.text], root, { find: "files", dot: true }).find();
      for (const name of found) assert.ok(isCovered([included], root, name), `${name} was found`);
      // A loop gives a file many paths, and one of them is enough.
      const realPath = (name) => fs.realpathSync(path.join(root, name));
      const reached = new Set(found.map(realPath));
      for (const name of filesBelow(root, "", 5).filter((each) => isCovered([included], root, each))) {
        assert.ok(reached.has(realPath(name)), `${name} was missed`);
      }
    }),
  runs,
);

const source = fc.oneof(place, glob.map(({ text }) => text));

property("copy touches only its destination and loses no source, or refuses first", [tree, source, linkTarget], (
  entries,
  from,
  destination,
) =>
  withTree(entries, async (root) => {
    const isNamed = statAt(root, from) !== undefined;
    const sources = isNamed && statAt(root, from).isDirectory()
      ? filesBelow(root, from, 1)
      : [from].filter(() => isNamed);
    const textsBefore = sources.map((name) => fs.readFileSync(path.join(root, name), "utf8"));
    const outcome = await outcomeOf({ action: "copy", paths: [from], destination }, root);
    if (!outcome) return;

    const { before, after, changed } = outcome;
    const target = withSlashes(path.relative(root, fs.realpathSync(path.join(root, destination))));
    const isInTarget = (name) => target === "" ? !name.startsWith("..") : isWithin(target, name);
    for (const name of changed) {
      assert.ok(after.has(name), `${name} is gone`);
      const leadsToTarget = !before.has(name) && after.get(name) === "/" && isWithin(name, target);
      assert.ok(isInTarget(name) || leadsToTarget, `${name} lies outside the destination`);
      if (before.has(name)) assert.ok(before.get(name) !== "/" && after.get(name) !== "/", `${name} changed its kind`);
    }
    sources.forEach((name, index) => {
      const isLink = fs.lstatSync(path.join(root, name)).isSymbolicLink();
      assert.ok(isLink || fs.readFileSync(path.join(root, name), "utf8") === textsBefore[index], `${name} changed`);
      assert.ok(!isLink || statAt(root, name) || changed.some((each) => before.get(each)?.startsWith("->")), name);
    });
    if (isNamed && statAt(root, from)?.isFile()) {
      assert.ok([...after].some(([name, text]) => isInTarget(name) && text === textsBefore[0]));
    }
  }), runs * 2);
