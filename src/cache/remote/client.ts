// Requests to the server. The token goes to the one address that was given: never through a proxy or a redirect.
import http from "node:http";
import https from "node:https";
import { runtime } from "../../host/mod.ts";
import type { RemoteSettings } from "./settings.ts";

export interface Request {
  method: "GET" | "HEAD" | "PUT";
  key: string;
  headers?: Record<string, string>;
  body?: AsyncIterable<Uint8Array>;
  signal: AbortSignal;
}

export type Response = http.IncomingMessage;

const REDIRECTS = [301, 302, 303, 307, 308];
/** Deno 2.9 can neither end a connection that it has used again, nor see the server end it. */
const AGENT_OPTIONS = { keepAlive: runtime !== "deno" };

export class Client {
  readonly #settings: RemoteSettings;
  /** The global agents may have been told to use a proxy. */
  readonly #agents = { http: new http.Agent(AGENT_OPTIONS), https: new https.Agent(AGENT_OPTIONS) };

  constructor(settings: RemoteSettings) {
    this.#settings = settings;
  }

  /** The connection is dropped if `read` leaves the body unread. */
  async send<T>(request: Request, read: (response: Response) => Promise<T>): Promise<T> {
    const url = this.#urlOf(request.key);
    const headers = { ...request.headers, authorization: `Bearer ${this.#settings.token}` };
    return await this.#exchange(url, { ...request, headers }, (response) => {
      const next = request.body ? undefined : redirectOf(response, url);
      if (!next) return read(response);
      // A server may hand a download on to a storage service, which gets no token, and may know no signature.
      return this.#exchange(next, request, (second) => {
        second.headers["x-artifact-tag"] ??= response.headers["x-artifact-tag"];
        return read(second);
      });
    });
  }

  async #exchange<T>(
    url: URL,
    { method, headers, body, signal }: Request,
    read: (response: Response) => Promise<T>,
  ): Promise<T> {
    signal.throwIfAborted();
    const options = { method, headers: { ...headers, "user-agent": "xrun" } };
    const request = url.protocol === "https:"
      ? https.request(url, { ...options, agent: this.#agents.https })
      : http.request(url, { ...options, agent: this.#agents.http });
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
    this.#agents.http.destroy();
    this.#agents.https.destroy();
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

/** Sends the chunks no faster than the server takes them. `pipeline` does that differently in each runtime. */
async function feed(request: http.ClientRequest, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  let failure: Error | undefined;
  let wake = () => {};
  const fail = (error?: Error) => {
    failure ??= error ?? new Error("the stream was closed early");
    wake();
  };
  request.on("error", fail).on("close", fail).on("drain", () => wake());
  for await (const chunk of chunks) {
    if (!failure && !request.write(chunk) && !failure) await new Promise<void>((resolve) => wake = resolve);
    if (failure) throw failure;
  }
  request.end();
}

/** Never from https to http. */
function redirectOf({ statusCode = 0, headers: { location } }: Response, from: URL): URL | undefined {
  if (!REDIRECTS.includes(statusCode) || !location || !URL.canParse(location, from.href)) return undefined;
  const url = new URL(location, from);
  return url.protocol === "https:" || url.protocol === from.protocol ? url : undefined;
}
