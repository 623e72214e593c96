// Requests to the one address that was given. It follows no redirect and uses no proxy: either would see the token.
import http from "node:http";
import https from "node:https";
import { feed } from "../streams.ts";
import type { RemoteSettings } from "./settings.ts";

export interface Request {
  method: "GET" | "HEAD" | "PUT";
  key: string;
  headers?: Record<string, string>;
  body?: AsyncIterable<Uint8Array>;
  signal: AbortSignal;
}

export type Response = http.IncomingMessage;

export class Client {
  readonly #settings: RemoteSettings;
  readonly #protocol: typeof http | typeof https;
  /** The global agent may have been told to use a proxy. */
  readonly #agent: http.Agent;

  constructor(settings: RemoteSettings) {
    this.#settings = settings;
    this.#protocol = settings.address.protocol === "https:" ? https : http;
    this.#agent = new this.#protocol.Agent({ keepAlive: true });
  }

  /** The connection is dropped if `read` leaves the body unread. */
  async send<T>({ method, key, headers, body, signal }: Request, read: (response: Response) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const request = this.#protocol.request(this.#urlOf(key), {
      method,
      agent: this.#agent,
      headers: { ...headers, authorization: `Bearer ${this.#settings.token}`, "user-agent": "xrun" },
    });
    let response: Response | undefined;
    let sending: Promise<void> | undefined;
    const drop = () => {
      response?.destroy();
      request.destroy();
    };
    signal.addEventListener("abort", drop);
    try {
      response = await new Promise<Response>((resolve, reject) => {
        request.on("response", resolve);
        request.on("error", reject);
        signal.addEventListener("abort", reject);
        if (body) sending = feed(request, body).catch(reject);
        else request.end();
      });
      response.on("error", () => {});
      return await read(response);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      signal.removeEventListener("abort", drop);
      if (response?.complete && request.writableEnded) response.resume();
      else drop();
      await sending;
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  #urlOf(key: string): URL {
    const { address, team, teamId } = this.#settings;
    const url = new URL(address);
    url.pathname = `${address.pathname.replace(/\/+$/, "")}/v8/artifacts/${key}`;
    if (teamId) url.searchParams.set("teamId", teamId);
    if (team) url.searchParams.set("slug", team);
    return url;
  }
}
