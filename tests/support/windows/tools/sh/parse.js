// The grammar of sh, without functions and here-documents.
import { WordReader } from "./words.js";

const BLANKS = /([ \t]|\\\n|#.*)*/;
const BLANK_LINES = /(\s|#.*)*/;
const END_OF_LIST = /(?=$|\)|;;|(then|elif|else|fi|do|done|esac|\})($|[\s;&|)<>]))/;

export function parse(text) {
  const parser = new Parser(text);
  const list = parser.list();
  parser.expect(/$/);
  return list;
}

class Parser extends WordReader {
  list() {
    const items = [];
    while (this.#token(END_OF_LIST, BLANK_LINES) === undefined) {
      const command = this.#chain();
      items.push(this.#token(/&|;(?!;)/) === "&" ? { type: "background", command } : command);
    }
    return { type: "list", items };
  }

  #token(pattern, before = BLANKS) {
    this.take(before);
    return this.take(pattern);
  }

  #keyword(word) {
    return this.#token(`${word}(?=$|[\\s;&|()<>])`);
  }

  #listUpTo(end) {
    const list = this.list();
    this.expect(end);
    return list;
  }

  #chain() {
    let left = this.#pipeline();
    for (let operator = this.#token(/&&|\|\|/); operator; operator = this.#token(/&&|\|\|/)) {
      left = { type: "chain", operator, left, right: this.#pipeline() };
    }
    return left;
  }

  #pipeline() {
    this.take(BLANK_LINES);
    if (this.#keyword("!")) return { type: "not", command: this.#pipeline() };
    const commands = [this.#command()];
    while (this.#token(/\|(?!\|)/)) commands.push(this.#command());
    return commands.length === 1 ? commands[0] : { type: "pipeline", commands };
  }

  #command() {
    this.take(BLANK_LINES);
    const command = { ...this.#compound() ?? { type: "simple", words: [] }, redirects: [] };
    for (;;) {
      const operator = this.#token(/\d?(>>|>&|<&|>|<)/);
      this.take(BLANKS);
      const word = operator || command.words ? this.word() : [];
      if (word.length === 0) break;
      if (operator) command.redirects.push({ operator, word });
      else command.words.push(word);
    }
    if (command.words?.length === 0 && command.redirects.length === 0) this.expect("a command");
    return command;
  }

  #compound() {
    if (this.#token(/\(/)) return { type: "subshell", body: this.#listUpTo(/\)/) };
    if (this.#keyword("\\{")) return this.#listUpTo(/\}/);
    if (this.#keyword("if")) return this.#if();
    if (this.#keyword("for")) return this.#for();
    if (this.#keyword("case")) return this.#case();
    const loop = this.#keyword("(while|until)");
    return loop && { type: "loop", loop, condition: this.#listUpTo(/do/), body: this.#listUpTo(/done/) };
  }

  #if() {
    const branch = { type: "if", condition: this.#listUpTo(/then/), body: this.list() };
    const next = this.expect(/elif|else|fi/);
    if (next === "fi") return branch;
    return { ...branch, otherwise: next === "elif" ? this.#if() : this.#listUpTo(/fi/) };
  }

  #for() {
    const name = this.#token(/\w+/);
    const values = this.#keyword("in") ? this.#words(BLANKS) : [[{ parameter: "@", quoted: true }]];
    this.expect(/[\s;]*do/);
    return { type: "for", name, values, body: this.#listUpTo(/done/) };
  }

  #case() {
    this.take(BLANKS);
    const subject = this.word();
    this.expect(/\s+in/);
    const branches = [];
    while (!this.#token(/esac/, BLANK_LINES)) {
      const patterns = this.#words(/[ |]*/);
      this.expect(/\)/);
      branches.push({ patterns, body: this.#listUpTo(/(;;)?/) });
    }
    return { type: "case", subject, branches };
  }

  #words(separator) {
    this.take(separator);
    const word = this.word();
    return word.length > 0 ? [word, ...this.#words(separator)] : [];
  }
}
