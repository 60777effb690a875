// Credentials are fetched before a request is made, so that a refusal by STS or SSO is not taken for
// one by the bucket.
import { failure, RetriableError } from "./retry.ts";
import type { S3Client } from "./sdk.ts";

interface ProviderError extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

/** The SDK's messages may quote a command or a signature, so they are matched but never shown. */
function explain({ name, message, code, $metadata }: ProviderError): Error {
  const permission = /Requires \w+ access.*/.exec(message)?.[0];
  if (permission) return failure(`Deno needs a permission for the AWS credentials. ${permission}`);
  const status = $metadata?.httpStatusCode;
  if (/E(CONN|NOTFOUND|AI_|TIMEDOUT|\w+UNREACH)|socket hang up/.test(`${code} ${message}`)) {
    const cause = "the service that gives the AWS credentials cannot be reached";
    return new RetriableError(cause, { neverAnswered: true });
  }
  if (status && (status >= 500 || status === 429 || name.startsWith("Throttling"))) {
    return new RetriableError(`the service that gives the AWS credentials answers ${status}`);
  }
  if (status) {
    return failure(
      `STS does not give the role's credentials (${name}). ` +
        "Check the role's ARN and trust policy, and the keys or the token that ask for it",
    );
  }
  if (/\bSSO\b|UnauthorizedException|ForbiddenException/i.test(message)) {
    return failure("SSO gives no credentials. Run `aws sso login`, and check the profile's role");
  }
  if (code === "ENOENT") {
    return failure("the web identity's token file is missing. Check the path that names it");
  }
  if (/multi-factor/.test(message)) {
    return failure(
      "the AWS profile needs an MFA code. Set the keys that `aws configure export-credentials` gives",
    );
  }
  return failure(
    "there are no usable AWS credentials. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or " +
      "AWS_PROFILE, or log in again; a public object can be read by its https:// address",
  );
}

/** Makes a client fetch its credentials, unless it still holds valid ones. */
export async function ensureCredentials(client: S3Client, signal: AbortSignal): Promise<void> {
  // The SDK's providers take no signal, and would wait for a silent service for ever.
  const aborted = Promise.withResolvers<never>();
  const abort = (): void => aborted.reject(signal.reason);
  signal.addEventListener("abort", abort);
  try {
    await Promise.race([client.config.credentials(), aborted.promise]);
  } catch (error) {
    throw explain(error as ProviderError);
  } finally {
    signal.removeEventListener("abort", abort);
  }
}
