// Escape sequences in a command's output, where it shares the screen with others.

const SEQUENCE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]P_^][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])|[\x0c\x0e\x0f]/g;
const STYLE = /\x1b\[([\d;:]*)m/g;
const UNFINISHED = /\x1b(?:\[[0-?]*[ -/]*|[\]P_^][^\x07\x1b]{0,2048}\x1b?|[ -/]*)$/;

export const RESET = "\x1b[0m";

/** Keeps colours and links, turns a move to the line's start into a carriage return, and drops all else. */
export function keepStyles(text: string): string {
  return text.replace(SEQUENCE, (sequence) => {
    if (/^\x1b(\[[\d;:]*m|\]8;)/.test(sequence)) return sequence;
    return /^\x1b\[([01]?G|\d{3,}D)$/.test(sequence) ? "\r" : "";
  });
}

export function stripSequences(text: string): string {
  return text.replace(SEQUENCE, "");
}

/** Where an escape sequence that has not ended yet begins, or else the text's length. */
export function endOfSequences(text: string): number {
  const start = Math.max(0, text.length - 4096);
  return start + (UNFINISHED.exec(text.slice(start))?.index ?? text.length - start);
}

/** Splits a line at the carriage return after which its last visible text stands, as a progress bar's latest frame. */
export function lastFrame(line: string): [overwritten: string, frame: string] {
  let start = line.lastIndexOf("\r") + 1;
  while (start > 0 && stripSequences(line.slice(start)).replaceAll("\r", "") === "") {
    start = start > 1 ? line.lastIndexOf("\r", start - 2) + 1 : 0;
  }
  return [line.slice(0, start), line.slice(start).replaceAll("\r", "")];
}

/** The colours that one stream has switched on, so that they can be switched off between its lines and on again. */
export class Styles {
  /** By the code that switches each off. */
  #active = new Map<number, string>();

  get opening(): string {
    return this.#active.size > 0 ? `\x1b[${[...this.#active.values()].join(";")}m` : "";
  }

  copy(): Styles {
    const copy = new Styles();
    copy.#active = new Map(this.#active);
    return copy;
  }

  /** The text, complete with the colours that it starts in and a reset of those that it ends in. */
  enclose(text: string): string {
    const { opening } = this;
    this.follow(text);
    return opening + text + (this.#active.size > 0 ? RESET : "");
  }

  follow(text: string): void {
    if (!text.includes("\x1b")) return;
    for (const [, parameters] of text.matchAll(STYLE)) {
      // An empty parameter means 0.
      const filled = parameters.replace(/(?<=^|;)(?=;|$)/g, "0");
      for (const [parameter] of filled.matchAll(/[345]8;(?:5;\d+|2;\d+;\d+;\d+)|[\d:]+/g)) {
        const code = parseInt(parameter);
        const off = offCodeOf(code);
        if (code === 0) this.#active.clear();
        else if (off === undefined) this.#active.delete(code);
        else if (parameter === "4:0") this.#active.delete(off);
        // Bold and dim can hold together, though one code ends both.
        else if (off === 22 && (this.#active.get(off) ?? parameter) !== parameter) this.#active.set(off, "1;2");
        else this.#active.set(off, parameter);
      }
    }
  }
}

/** Bold and dim, fast blinking, double underline, overline and the underline's colour. */
const IRREGULAR_OFF_CODES: Record<number, number> = { 1: 22, 2: 22, 6: 25, 21: 24, 53: 55, 58: 59 };

/** The code that ends a style. Undefined for one that starts none. */
function offCodeOf(code: number): number | undefined {
  if (code in IRREGULAR_OFF_CODES) return IRREGULAR_OFF_CODES[code];
  if (code < 10) return code + 20;
  if ((code >= 30 && code <= 38) || (code >= 90 && code <= 97)) return 39;
  if ((code >= 40 && code <= 48) || (code >= 100 && code <= 107)) return 49;
  return undefined;
}

/** The last lines of some output, as they would stand on a screen. */
export function lastLines(text: string, count: number): string[] {
  if (count === 0) return [];
  const styles = new Styles();
  const lines = keepStyles(text.slice(0, endOfSequences(text))).split("\n").map((line) => {
    const [overwritten, frame] = lastFrame(line);
    styles.follow(overwritten);
    return styles.enclose(frame);
  });
  while (lines.length > 0 && stripSequences(lines.at(-1)!).trim() === "") lines.pop();
  return lines.slice(-count);
}
