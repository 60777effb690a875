// Requests to web servers. No error says more of an address than its host.
import { NormballError } from "../../core/errors.ts";
import { utf8 } from "../bytes.ts";
import { DENIED } from "../remote/service.ts";
import { type Attempt, failure, Passing } from "./retry.ts";

/** Where each address last led, so that not every range goes through its redirects. */
const targets = new Map<string, string>();
const answered = new Set<string>();

export function isGone({ status }: Response): boolean {
  return status === 404 || status === 410;
}

function troubleOf(error: unknown, host: string): unknown {
  const ours = error instanceof NormballError || error instanceof Passing;
  if (ours || error instanceof Deno.errors.NotCapable || !(error instanceof Error)) return error;
  // Deno's words hold the whole address, so they are only looked at.
  const text = `${error.message} ${(error.cause as Error)?.message}`.replace(/https?:\S+/g, "");
  if (/certificate/i.test(text)) {
    return failure(`the certificate of ${host} is not trusted. Name its authority in DENO_CERT`);
  }
  if (/redirect/i.test(text)) return failure("its redirects lead nowhere. Check the address");
  if (/port \d+ (is|are) blocked/.test(text)) return failure("Deno blocks its port. Use another");
  const unreachable = /dns error|tcp connect error|refused/i.test(text);
  const trouble = new Passing(unreachable ? `${host} cannot be reached` : "the connection is cut");
  trouble.stranger = !answered.has(host);
  return trouble;
}

function refusal({ status, headers }: Response): Error {
  if (status === 408 || status === 429 || (status >= 500 && status !== 501)) {
    const trouble = new Passing(`the server answers ${status}`);
    trouble.pauseMs = 1000 * Number(headers.get("retry-after")) || 0;
    return trouble;
  }
  if (status === 401 || status === 403) {
    return failure(`${DENIED} (${status}). If the address is signed, it may have expired`);
  }
  return failure(`the server answers ${status}. Check the address`);
}

async function send(address: string, range: string | undefined, { signal }: Attempt) {
  const url = URL.parse(address);
  if (!url) throw failure("that is no web address. Check it");
  const headers = new Headers({ "accept-encoding": "identity", ...range && { range } });
  if (url.username || url.password) {
    const pair = decodeURIComponent(`${url.username}:${url.password}`);
    headers.set("authorization", `Basic ${utf8(pair).toBase64()}`);
    url.username = url.password = "";
  }
  try {
    const response = await fetch(url, { headers, signal });
    answered.add(url.host);
    return response;
  } catch (error) {
    throw troubleOf(error, url.host);
  }
}

/** An answer that has the file, or says that it or the range is not there. */
export async function answerTo(
  address: string,
  range: string | undefined,
  attempt: Attempt,
): Promise<Response> {
  const target = targets.get(address);
  if (target) {
    // A signed address expires, and then the first one gives a new one.
    const response = await send(target, range, attempt).catch(() => undefined);
    if (response?.ok) return response;
    await response?.body?.cancel();
    targets.delete(address);
  }
  const response = await send(address, range, attempt);
  if (response.ok && response.redirected) targets.set(address, response.url);
  if (response.ok) return response;
  await response.body?.cancel();
  if (isGone(response) || response.status === 416) return response;
  throw refusal(response);
}

/** Has the next request go to the address itself, which may lead elsewhere by now. */
export function forgetTarget(address: string): void {
  targets.delete(address);
}

export async function* bodyOf(response: Response, { alive }: Attempt): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of response.body ?? []) {
      alive();
      yield chunk;
    }
  } catch {
    throw new Passing("the connection is cut");
  }
}
