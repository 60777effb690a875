// A server on loopback that notes each request, and can delay it or make it go wrong.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

export interface Seen {
  method: string;
  url: URL;
  /** The path, without its escapes and its first slash. */
  path: string;
  headers: Record<string, string>;
  body: Uint8Array;
  /** The bytes of the answer's body. */
  answered: number;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  body?: Uint8Array | string;
}

/**
 * `reset` drops the connection at once, `lose` after the work is done, and `cut` in the middle of
 * the answer. `hang` never answers.
 */
export type Mishap = Reply | "reset" | "lose" | "cut" | "hang";

export class Proxy {
  url = "";
  delayMs = 0;
  seen: Seen[] = [];
  meddle?: (request: Seen) => Mishap | void | Promise<Mishap | void>;
  readonly #server;

  constructor(answer: (request: Seen) => Reply | Promise<Reply>) {
    this.#server = createServer(async (incoming, outgoing) => {
      const chunks = await Array.fromAsync(incoming).catch(() => undefined);
      if (!chunks) return;
      const url = new URL(this.url + incoming.url);
      const path = decodeURIComponent(url.pathname.slice(1));
      const { method, headers } = incoming;
      const request = { method, url, path, headers, body: Buffer.concat(chunks), answered: 0 };
      const noted = { ...request, body: { length: request.body.length } };
      this.seen.push(noted);
      if (this.delayMs) await sleep(this.delayMs);
      const mishap = await this.meddle?.(request);
      if (mishap === "hang") return;
      if (mishap === "reset") return outgoing.destroy();
      const reply = typeof mishap === "object"
        ? mishap
        : await Promise.try(answer, request).catch(() => undefined);
      if (mishap === "lose" || !reply) return outgoing.destroy();
      const body = typeof reply.body === "object" ? reply.body : Buffer.from(reply.body ?? "");
      outgoing.writeHead(reply.status, { "content-length": body.length, ...reply.headers });
      noted.answered = body.length;
      if (mishap !== "cut") return outgoing.end(body);
      outgoing.write(body.subarray(0, body.length >> 1), () => outgoing.destroy());
    });
  }

  async listen() {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${this.#server.address().port}`;
    return this;
  }

  async [Symbol.asyncDispose]() {
    this.#server.closeAllConnections();
    await new Promise((resolve) => this.#server.close(resolve));
  }
}

/** A file as a plain web server gives it: by ranges if they are asked for. */
export function served(bytes: Uint8Array, range?: string, headers = {}): Reply {
  if (!range) return { status: 200, headers, body: bytes };
  const [from, last] = range.match(/\d+/g)!.map(Number);
  const body = bytes.subarray(from, last + 1);
  const contentRange = `bytes ${from}-${from + body.length - 1}/${bytes.length}`;
  return { status: 206, headers: { ...headers, "content-range": contentRange }, body };
}
