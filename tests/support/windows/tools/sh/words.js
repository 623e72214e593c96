// Reads the words of sh. A word is a list of parts: text, a parameter, a command or a sum, each quoted or not.

const SPECIAL = /[\s;&|()<>]/;

export class WordReader {
  at = 0;

  constructor(text) {
    this.text = text;
  }

  /** The match of the pattern at this place, which is then passed. */
  take(pattern) {
    const sticky = new RegExp(pattern, "y");
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.text);
    if (match) this.at = sticky.lastIndex;
    return match?.[0];
  }

  expect(pattern) {
    const taken = this.take(pattern);
    if (taken === undefined) throw new Error(`Syntax error: expected ${pattern} at "${this.text.slice(this.at)}"`);
    return taken;
  }

  /** Reads up to a character that `end` matches. It is empty where no word stands. */
  word(end = SPECIAL, quoted = false) {
    const parts = [];
    while (this.at < this.text.length && !end.test(this.text[this.at])) {
      for (const part of this.#parts(quoted)) {
        const last = parts.at(-1);
        if (part.text && last?.text && last.quoted === part.quoted) last.text += part.text;
        else parts.push(part);
      }
    }
    return parts;
  }

  #parts(quoted) {
    if (this.take(/\\\n/)) return [];
    const escaped = this.take(quoted ? /\\[$`"\\]/ : /\\[^]/);
    if (escaped) return [{ text: escaped[1], quoted: true }];
    if (!quoted && this.text[this.at] === "'") return [{ text: this.expect(/'[^']*'/).slice(1, -1), quoted: true }];
    if (this.take(/"/)) {
      const inside = this.word(/"/, true);
      this.expect(/"/);
      return inside.length > 0 ? inside : [{ text: "", quoted: true }];
    }
    return [{ ...this.#expansion(quoted) ?? { text: this.text[this.at++] }, quoted }];
  }

  #expansion(quoted) {
    if (this.take(/\$\(\(/)) return this.#closed({ sum: this.word(/\)/, true) }, /\)\)/);
    if (this.take(/\$\(/)) return this.#closed({ command: this.list() }, /\)/);
    if (this.take(/`/)) return { command: new this.constructor(this.expect(/[^`]*`/).slice(0, -1)).list() };
    if (this.take(/\$\{/)) {
      const parameter = this.expect(/\w+|[@*#?$!]/);
      const operator = this.take(/:?[-+]|%%?|##?/);
      const operand = this.word(/\}/, quoted && !/[%#]/.test(operator));
      return this.#closed({ parameter, operator, operand }, /\}/);
    }
    const plain = this.take(/\$([A-Za-z_]\w*|[\d@*#?$!])/);
    return plain && { parameter: plain.slice(1) };
  }

  #closed(part, end) {
    this.expect(end);
    return part;
  }
}
