import { ArgumentError } from "../core/errors.ts";
import { withoutSecrets } from "./paths.ts";

/** Throws the error for wrong usage. Web addresses in the message lose their passwords and queries. */
export function refuse(message: string): never {
  throw new ArgumentError("INVALID_OPTION", withoutSecrets(message));
}

/** Lists alternatives for a message: "a, b, or c". */
export function either(words: string[]): string {
  return new Intl.ListFormat("en", { type: "disjunction" }).format(words);
}
