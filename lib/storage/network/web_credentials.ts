// The credentials for requests to web servers. Each secret goes to one origin only.
import { DENIED } from "../remote/service.ts";
import { optionalVariable } from "../environment.ts";
import { failure } from "./retry.ts";

/** The origin of the Hugging Face Hub, which HF_ENDPOINT replaces, as it does for huggingface_hub. */
function hubOrigin(): string | undefined {
  return URL.parse(optionalVariable("HF_ENDPOINT") ?? "https://huggingface.co")?.origin;
}

function hubToken(url: URL): string | undefined {
  const token = url.origin === hubOrigin() ? optionalVariable("HF_TOKEN")?.trim() : undefined;
  // The error of a bad header would quote it.
  if (token && /[^!-~]/.test(token)) throw failure("HF_TOKEN is not one plain word. Set it again");
  return token;
}

/** Decodes the user and password of a URL. A `%` that begins no escape stays, as for curl. */
function basicAuthorization({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  const bytes = `${username}:${password}`.replace(
    /%([\da-f]{2})/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
  return `Basic ${btoa(bytes)}`;
}

/** Whether a redirect has stayed at the origin, or has only moved from its http to its https. */
function isSameServer(given: URL, url: URL): boolean {
  const secured = url.protocol === "https:" && !given.port && url.host === given.host;
  return url.origin === given.origin || secured;
}

/** The `Authorization` for a URL, which is the `given` address or one that it redirects to. */
export function authorizationFor(given: URL, url: URL): string | undefined {
  const password = basicAuthorization(url) ??
    (isSameServer(given, url) ? basicAuthorization(given) : undefined);
  if (password) return password;
  const token = hubToken(url);
  return token ? `Bearer ${token}` : undefined;
}

/** The error for an answer of 401 or 403. */
export function denial({ status, headers, url }: Response): Error {
  const denied = `${DENIED} (${status})`;
  const from = new URL(url);
  if (hubToken(from)) {
    return failure(
      `${denied}. Accept the repository's terms on its page, and check that HF_TOKEN may read it`,
    );
  }
  if (from.origin === hubOrigin() || headers.get("x-error-code") === "GatedRepo") {
    const elsewhere = from.origin === hubOrigin() ? "" : `, with HF_ENDPOINT=${from.origin}`;
    return failure(
      `${denied}. The repository is gated, private or misspelt: accept its terms on its page, ` +
        `and set HF_TOKEN${elsewhere}`,
    );
  }
  if (status === 401) return failure(`${denied}. Check the user and the password in the address`);
  return failure(`${denied}. If the address is signed, it may have expired`);
}
