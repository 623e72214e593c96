// Calls between two processes, as lines of JSON on a socket.
import type { Socket } from "node:net";
import type { Codec, Encoded } from "./codec.ts";

type Message =
  & { mark?: number }
  & ({ method: string; args: Encoded; id?: number } | { replyTo: number; value?: Encoded; error?: Encoded });
type Method = (...args: never[]) => unknown;
type Methods<T> = { [Name in keyof T]: Method };

interface PendingRequest {
  method: string;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

interface PeerOptions<Own> {
  codec: Codec;
  methods: Own;
  /** Gives a message its place among the sender's output. */
  mark?(): number | undefined;
  /** Holds a message back until the output before it has been passed on. */
  reach?(mark: number): Promise<void> | undefined;
  /** Follows each message, in either direction. */
  onTraffic(): void;
}

export class Peer<Own extends Methods<Own>, Other extends Methods<Other>> {
  sent = 0;
  heard = 0;
  /** Resolves when the other side has gone, and all that it said has been heard. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #options: PeerOptions<Own>;
  readonly #waiting = new Map<number, PendingRequest>();
  #inbox = Promise.resolve();
  #partialLine = "";

  constructor(socket: Socket, options: PeerOptions<Own>) {
    this.#socket = socket;
    this.#options = options;
    socket.setEncoding("utf8");
    socket.on("data", (text: string) => this.#receive(text));
    // The close that follows says all.
    socket.on("error", () => {});
    this.closed = new Promise((resolve) => socket.once("close", () => resolve(this.#inbox)));
  }

  /** Stays pending if the other side goes. */
  request<Name extends keyof Other & string>(
    method: Name,
    ...args: Parameters<Other[Name]>
  ): Promise<Awaited<ReturnType<Other[Name]>>> {
    return new Promise((resolve, reject) => {
      const id = this.sent + 1;
      this.#waiting.set(id, { method, resolve: resolve as (value: unknown) => void, reject });
      this.#send({ method, id, args: this.#options.codec.encode(args) });
    });
  }

  isWaitingFor(method: keyof Other): boolean {
    return [...this.#waiting.values()].some((request) => request.method === method);
  }

  notify<Name extends keyof Other & string>(method: Name, ...args: Parameters<Other[Name]>): void {
    this.#send({ method, args: this.#options.codec.encode(args) });
  }

  #send(message: Message): void {
    this.sent++;
    if (this.#socket.writable) this.#socket.write(`${JSON.stringify({ ...message, mark: this.#options.mark?.() })}\n`);
    this.#options.onTraffic();
  }

  #receive(text: string): void {
    const lines = text.split("\n");
    lines[0] = this.#partialLine + lines[0];
    this.#partialLine = lines.pop()!;
    for (const line of lines) {
      const message: Message = JSON.parse(line);
      this.#inbox = this.#inbox.then(() => this.#handle(message));
    }
  }

  async #handle(message: Message): Promise<void> {
    const { codec, reach, onTraffic } = this.#options;
    if (message.mark !== undefined) await reach?.(message.mark);
    this.heard++;
    if ("method" in message) {
      this.#answer(message.method, codec.decode(message.args) as unknown[], message.id);
    } else {
      const { resolve, reject } = this.#waiting.get(message.replyTo)!;
      this.#waiting.delete(message.replyTo);
      if (message.error === undefined) resolve(codec.decode(message.value ?? null));
      else reject(codec.decode(message.error));
    }
    onTraffic();
  }

  async #answer(name: string, args: unknown[], replyTo: number | undefined): Promise<void> {
    const { codec, methods } = this.#options;
    const call = () => Reflect.apply(methods[name as keyof Own], methods, args);
    if (replyTo === undefined) return call();
    try {
      this.#send({ replyTo, value: codec.encode(await call()) });
    } catch (error) {
      this.#send({ replyTo, error: codec.encode(error) });
    }
  }
}
