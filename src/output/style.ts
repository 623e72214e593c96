// Colours by the names that chalk, and so concurrently, gives them.

const COLORS = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];
const MODIFIERS: Record<string, [number, number]> = {
  reset: [0, 0],
  bold: [1, 22],
  dim: [2, 22],
  italic: [3, 23],
  underline: [4, 24],
  inverse: [7, 27],
  hidden: [8, 28],
  strikethrough: [9, 29],
};

/** `style` is like "red", "bgBlue.bold", "#23de43" or "rgb(1,2,3)". A name that is not known changes nothing. */
export type Paint = (style: string, text: string) => string;

export function painter(hasColor: boolean): Paint {
  return (style, text) =>
    !hasColor || text === "" ? text : style.split(".").reduceRight((inner, name) => {
      const codes = codesOf(name);
      return codes ? `\x1b[${codes[0]}m${inner}\x1b[${codes[1]}m` : inner;
    }, text);
}

function codesOf(name: string): [number | string, number] | undefined {
  if (Object.hasOwn(MODIFIERS, name)) return MODIFIERS[name];
  const [, background, color, bright] = /^(bg)?(.*?)(bright)?$/s.exec(
    name.toLowerCase().replace(/gr[ae]y/, "blackbright"),
  )!;
  const base = background ? 40 : 30;
  if (COLORS.includes(color)) return [base + COLORS.indexOf(color) + (bright ? 60 : 0), base + 9];
  const extended = extendedColor(color.replaceAll(" ", ""));
  return extended === undefined ? undefined : [`${base + 8};${extended}`, base + 9];
}

/** `ansi256(n)`, `rgb(r,g,b)`, `hex(#rgb)` or `#rgb`. */
function extendedColor(color: string): string | undefined {
  const index = /^ansi256\((\d+)\)$/.exec(color)?.[1];
  if (index) return `5;${index}`;
  const decimals = /^rgb\((\d+,\d+,\d+)\)$/.exec(color)?.[1];
  if (decimals) return `2;${decimals.replaceAll(",", ";")}`;
  const hex = /^#([\da-f]{3}|[\da-f]{6})$/.exec(color.replace(/^hex\((.*)\)$/, "$1"))?.[1];
  const channels = hex?.match(hex.length === 3 ? /./g : /../g)?.map((digits) => parseInt(digits.padEnd(2, digits), 16));
  return channels && `2;${channels.join(";")}`;
}

/** A user's text as part of one line of xrun's: it can move no cursor, and give GitHub Actions no command. */
export function oneLine(text: string): string {
  return text.replace(/\s*[\0-\x1f\x7f-\x9f\u2028\u2029]+\s*/g, " ").replaceAll("##[", "## [");
}

/** A user's text at the start of a line. */
export function lineStart(text: string): string {
  return defuse(oneLine(text));
}

/** GitHub Actions takes a line that starts with "::", or holds "##[", for a command. */
export function defuse(line: string): string {
  return line.replace(/^(\s*):(?=:)/, "$1: ").replaceAll("##[", "## [").replaceAll("\r", "");
}
