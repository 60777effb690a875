// Requests to web servers. No error says more of an address than its host.
import { isWeb } from "../paths.ts";
import { type Attempt, failure, isForeign, isRetriableStatus, RetriableError } from "./retry.ts";
import { authorizationFor, denial } from "./web_credentials.ts";

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;

/** Where each address last led, so that not every range goes through its redirects. */
export const redirectTargets = new Map<string, URL>();
const answered = new Set<string>();

export function isGone({ status }: Response): boolean {
  return status === 404 || status === 410;
}

function explain(error: unknown, host: string): unknown {
  if (!isForeign(error)) return error;
  // Deno's message holds the whole address, so it is matched but never shown.
  const text = `${error.message} ${(error.cause as Error)?.message}`.replace(/https?:\S+/g, "");
  if (/certificate/i.test(text)) {
    return failure(`the certificate of ${host} is not trusted. Name its authority in DENO_CERT`);
  }
  if (/port \d+ (is|are) blocked/.test(text)) return failure("Deno blocks its port. Use another");
  const unreachable = /dns error|tcp connect error|refused/i.test(text);
  const cause = unreachable ? `${host} cannot be reached` : "the connection is cut";
  return new RetriableError(cause, { neverAnswered: !answered.has(host) });
}

function refusal(response: Response): Error {
  const { status, headers } = response;
  if (isRetriableStatus(status)) {
    const pauseMs = 1000 * Number(headers.get("retry-after")) || 0;
    return new RetriableError(`the server answers ${status}`, { pauseMs });
  }
  if (status === 401 || status === 403) return denial(response);
  return failure(`the server answers ${status}. Check the address`);
}

/** Makes one request to `url`, which is the `given` address or one that it redirects to. */
async function send(
  given: URL,
  url: URL,
  range: string | undefined,
  { signal }: Attempt,
): Promise<Response> {
  const authorization = authorizationFor(given, url);
  const headers = {
    "accept-encoding": "identity",
    ...range && { range },
    ...authorization && { authorization },
  };
  const bare = new URL(url);
  bare.username = bare.password = "";
  try {
    const response = await fetch(bare, { headers, signal, redirect: "manual" });
    answered.add(url.host);
    return response;
  } catch (error) {
    throw explain(error, url.host);
  }
}

/** We follow redirects ourselves, since each step has its own right to a password or a token. */
async function follow(
  given: URL,
  first: URL,
  range: string | undefined,
  attempt: Attempt,
): Promise<{ response: Response; url: URL }> {
  let url: URL | null = first;
  for (let count = 0; count <= MAX_REDIRECTS && url && isWeb(url.href); count++) {
    const response: Response = await send(given, url, range, attempt);
    const location = response.headers.get("location");
    if (!REDIRECTS.includes(response.status) || location === null) return { response, url };
    await response.body?.cancel().catch(() => {});
    // A header is read byte by byte, and some servers put UTF-8 in this one.
    const escaped = location.replace(
      /[\x80-\xff]/g,
      (byte) => `%${byte.charCodeAt(0).toString(16)}`,
    );
    url = URL.parse(escaped, url);
  }
  throw failure("its redirects lead nowhere. Check the address");
}

/** Requests an address. The response has the file, or says that it or the range is missing. */
export async function answerTo(
  address: string,
  range: string | undefined,
  attempt: Attempt,
): Promise<Response> {
  const given = URL.parse(address);
  if (!given) throw failure("that is no web address. Check it");
  const target = redirectTargets.get(address);
  if (target) {
    // A signed target expires, and then the original address gives a new one.
    const { response } = await follow(given, target, range, attempt).catch(() => undefined) ?? {};
    if (response?.ok) return response;
    await response?.body?.cancel();
    redirectTargets.delete(address);
  }
  const { response, url } = await follow(given, given, range, attempt);
  if (response.ok && url !== given) redirectTargets.set(address, url);
  if (response.ok) return response;
  await response.body?.cancel();
  if (isGone(response) || response.status === 416) return response;
  throw refusal(response);
}

export async function* bodyOf(
  response: Response,
  { resetTimeout }: Attempt,
): AsyncGenerator<Uint8Array> {
  try {
    for await (const chunk of response.body ?? []) {
      resetTimeout();
      yield chunk;
    }
  } catch {
    throw new RetriableError("the connection is cut");
  }
}
