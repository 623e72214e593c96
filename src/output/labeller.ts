// Lets many commands share one screen, a labelled line at a time. Text here is Latin-1, one character for each byte,
// so that whatever a command writes passes through unharmed and a whole chunk is labelled in one replacement.
import type { Outlet, Pressure, Screen, Stream } from "../tasks/events.ts";
import { MAX_LINE_BYTES } from "../tasks/limits.ts";
import { endOfSequences, keepStyles, lastFrame, Styles } from "./ansi.ts";
import { print, unshown } from "./terminal.ts";

/** An unfinished line is shown after this many milliseconds. */
const PAUSE = 150;
/** A search for each is many times faster than one regular expression. */
const CONTROLS = ["\x1b", "\r", "\f", "\x0e", "\x0f"];
const ERASE_LINE = "\r\x1b[K";
const UNFINISHED_CHARACTER = /(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/;

export class Labeller<Target extends Screen = Screen> {
  readonly screen: Target;
  /** Whose unfinished line the cursor is on. */
  unfinished: LabelledStream | undefined;
  /** Otherwise a last line with no newline gets one only when something follows it. */
  readonly endsLastLine: boolean;

  constructor(screen: Target, { endsLastLine = true } = {}) {
    this.screen = screen;
    this.endsLastLine = endsLastLine;
  }

  /** `only` sends both of the command's streams to one. `copy` gets all that is shown for the command. */
  outlet(prefix: (stream: Stream) => string, only?: Stream, copy?: (bytes: Uint8Array) => void): Outlet {
    const streams: Partial<Record<Stream, LabelledStream>> = {};
    return {
      color: this.screen.hasColor("stdout"),
      write: (name, bytes) => {
        streams[name] ??= new LabelledStream(this, only ?? name, prefix, copy);
        return streams[name].write(bytes);
      },
      close: () => Object.values(streams).forEach((stream) => stream.close()),
    };
  }

  /** Writes whole lines of xrun's own. */
  print(stream: Stream, text: string): void {
    this.leaveLine();
    print(this.screen, stream, text);
  }

  /** A progress bar is erased, since its next frame draws it again. */
  leaveLine(): void {
    const { unfinished } = this;
    this.unfinished = undefined;
    if (!unfinished) return;
    const ending = Buffer.from(unfinished.showsFrame ? ERASE_LINE : "\n");
    unfinished.copy?.(ending);
    this.screen.write(unfinished.stream, ending);
  }
}

class LabelledStream {
  readonly stream: Stream;
  readonly copy?: (bytes: Uint8Array) => void;
  showsFrame = false;
  readonly #labeller: Labeller;
  readonly #prefixOf: (stream: Stream) => string;
  readonly #styles = new Styles();
  #held = "";
  /** Part of the current line has been shown. */
  #begun = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(labeller: Labeller, stream: Stream, prefix: (stream: Stream) => string, copy?: LabelledStream["copy"]) {
    this.#labeller = labeller;
    this.copy = copy;
    this.stream = stream;
    this.#prefixOf = prefix;
    unshown.add(this);
  }

  showNow(): void {
    this.close();
  }

  write(bytes: Uint8Array): Pressure {
    const chunk = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
    const end = chunk.lastIndexOf("\n");
    let pressure: Pressure;
    if (end >= 0) {
      this.#stopTimer();
      pressure = this.#showLines(this.#held + chunk.slice(0, end));
      this.#held = "";
    }
    this.#held += chunk.slice(end + 1);
    if (this.#held.length >= MAX_LINE_BYTES) pressure = this.#showUnfinished();
    // While the reader is behind, the rest of the line is probably waiting in the pipe.
    if (pressure) return pressure.then(() => this.#startTimer());
    this.#startTimer();
  }

  close(): void {
    unshown.delete(this);
    this.#stopTimer();
    const { unfinished, endsLastLine } = this.#labeller;
    if (keepStyles(this.#held) !== "" || unfinished === this) this.#showLines(this.#held, endsLastLine);
    this.#held = "";
  }

  #startTimer(): void {
    if (this.#held === "" || this.#timer !== undefined) return;
    const timer = setTimeout(() =>
      // One more turn of the event loop, in which the rest may arrive.
      setImmediate(() => {
        if (this.#timer !== timer) return;
        this.#timer = undefined;
        this.#showUnfinished();
      }), PAUSE);
    this.#timer = timer;
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  /** `text` is whole lines, without the last newline. */
  #showLines(text: string, endsLine = true): Pressure {
    if (this.#begun && this.#labeller.unfinished !== this) {
      // Another task's line has ended this one already.
      const rest = /^\r?(\n|$)/.exec(text)?.[0];
      this.#begun = false;
      if (rest?.endsWith("\n")) text = text.slice(rest.length);
      else if (rest !== undefined) return undefined;
    }
    const prefix = this.#prefix();
    let shown: string;
    if (this.#styles.opening === "" && !CONTROLS.some((control) => text.includes(control))) {
      shown = this.#enterLine(prefix, false) + text.replaceAll("\n", `\n${prefix.replaceAll("$", "$$$$")}`);
    } else {
      shown = keepStyles(text).split("\n").map((line, index) => {
        const [overwritten, frame] = lastFrame(line);
        this.#styles.follow(overwritten);
        const start = index === 0 ? this.#enterLine(prefix, overwritten !== "") : prefix;
        return start + this.#styles.enclose(frame) + (overwritten === "" && line.endsWith("\r") ? "\r" : "");
      }).join("\n");
    }
    this.#labeller.unfinished = endsLine ? undefined : this;
    this.#begun = !endsLine;
    this.showsFrame = false;
    return this.#send(endsLine ? `${shown}\n` : shown);
  }

  #showUnfinished(): Pressure {
    const whole = this.#held.slice(0, endOfSequences(this.#held));
    const length = whole.length - (UNFINISHED_CHARACTER.exec(whole.slice(-3))?.[0].length ?? 0);
    const text = keepStyles(whole.slice(0, length));
    const rest = this.#held.slice(length);
    const [overwritten, frame] = lastFrame(text);
    this.#styles.follow(overwritten);
    // A frame is kept until its line ends, since another task may erase it. A log gets only the last one.
    const isFrame = text.includes("\r") && frame.length < MAX_LINE_BYTES / 2;
    this.#held = isFrame ? `\r${frame}${text.endsWith("\r") ? "\r" : ""}${rest}` : rest;
    if (frame === "" || (isFrame && !this.#labeller.screen.isTerminal(this.stream))) return undefined;

    const start = this.#enterLine(this.#prefix(), isFrame);
    this.#labeller.unfinished = this;
    this.showsFrame = isFrame;
    this.#begun = !isFrame;
    // With wrapping off, a frame stays on the one row that a carriage return can reach.
    return this.#send(
      isFrame ? `\x1b[?7l${start}${this.#styles.copy().enclose(frame)}\x1b[?7h` : start + this.#styles.enclose(frame),
    );
  }

  /** What to write first: nothing where this stream's own line goes on. */
  #enterLine(prefix: string, overwrites: boolean): string {
    const { unfinished, screen } = this.#labeller;
    if (unfinished === this && !overwrites) return "";
    if (unfinished === this && screen.isTerminal(this.stream)) return ERASE_LINE + prefix;
    this.#labeller.leaveLine();
    return prefix;
  }

  #prefix(): string {
    return Buffer.from(this.#prefixOf(this.stream)).toString("latin1");
  }

  #send(text: string): Pressure {
    const bytes = Buffer.from(text, "latin1");
    this.copy?.(bytes);
    return this.#labeller.screen.write(this.stream, bytes);
  }
}
