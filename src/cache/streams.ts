// Joins streams by hand: tar-stream's are not Node's own, and `pipeline` treats them differently in each runtime.

type Listener = (error?: unknown) => void;

export interface Destroyable {
  destroy(): unknown;
  on(event: "error", listener: Listener): unknown;
}

export interface Sink {
  write(chunk: Uint8Array): boolean;
  end(last: undefined): unknown;
  on(event: "drain" | "close" | "error", listener: Listener): unknown;
}

/** Writes all the chunks, no faster than the sink takes them, and ends it. */
export async function feed(sink: Sink, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  let failure: unknown;
  let wake = () => {};
  const fail: Listener = (error) => {
    failure ??= error instanceof Error ? error : new Error("the stream was closed early");
    wake();
  };
  sink.on("error", fail);
  sink.on("close", fail);
  sink.on("drain", () => wake());

  for await (const chunk of chunks) {
    if (!failure && !sink.write(chunk) && !failure) await new Promise<void>((resolve) => wake = resolve);
    if (failure) throw failure;
  }
  sink.end(undefined);
}

/** Waits for the stages of a pipeline. The first to fail ends the others, which have stopped when this rejects. */
export async function flowing(streams: Destroyable[], stages: Promise<void>[]): Promise<void> {
  // An error reaches the stage that reads or writes the stream.
  for (const stream of streams) stream.on("error", () => {});
  try {
    await Promise.all(stages);
  } catch (error) {
    for (const stream of streams) stream.destroy();
    await Promise.allSettled(stages);
    throw error;
  }
}
