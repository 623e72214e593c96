// On Windows, Bun cannot give one child's input to another child as its output, which is how Yarn's shell makes a pipe.
import { ChildProcess } from "node:child_process";
import { PassThrough, type Readable, Transform } from "node:stream";
import { isWindows, runtime } from "./mod.ts";

/** Puts a stream of this process in front of each child's input. The shell copies into such a one by itself. */
export function allowPipesBetweenChildren(): void {
  if (!isWindows || runtime !== "bun") return;
  const original = Reflect.get(ChildProcess.prototype, "spawn");
  Reflect.set(ChildProcess.prototype, "spawn", function (this: ChildProcess, options: unknown) {
    const result = original.call(this, options);
    if (this.stdin) Object.defineProperty(this, "stdin", { value: relayTo(this) });
    return result;
  });
}

function relayTo(reader: ChildProcess): PassThrough {
  const relay = new PassThrough();
  const writers: Readable[] = [];
  let isClosed = false;
  // A program must find its output closed once the reader has gone, or `yes | head` would never end.
  const closeWriters = () => {
    if (isClosed) writers.filter((writer) => !(writer instanceof Transform)).forEach((writer) => writer.destroy());
  };
  const close = () => {
    isClosed = true;
    relay.unpipe().resume();
    closeWriters();
  };
  relay.on("pipe", (writer) => {
    writers.push(writer);
    closeWriters();
  });
  relay.pipe(reader.stdin!.on("error", close));
  reader.once("exit", close).once("error", close);
  return relay;
}
