// Choosing columns and tensors by name: the patterns, and the parts of messages that both use.
import { ArgumentError } from "../core/errors.ts";

/** Compiles a pattern of names, in which `*` stands for any text and `?` for any one character. */
export function matcherOf(pattern: string): RegExp {
  const parts = [...pattern].map((c) => c === "*" ? ".*" : c === "?" ? "." : RegExp.escape(c));
  return new RegExp(`^${parts.join("")}$`, "su");
}

/** Describes the first few of some items for a message, and counts the rest. */
export function listSome<T>(items: T[], describe: (item: T) => string): string {
  const more = items.length > 8 ? ` and ${items.length - 8} more` : "";
  return items.slice(0, 8).map(describe).join(", ") + more || "none";
}

export function invalidColumns(message: string): never {
  throw new ArgumentError("INVALID_COLUMNS", message);
}
