/** A pattern of names, in which `*` stands for any text and `?` for any one character. */
export function matcherOf(pattern: string): RegExp {
  const parts = [...pattern].map((c) => c === "*" ? ".*" : c === "?" ? "." : RegExp.escape(c));
  return new RegExp(`^${parts.join("")}$`, "su");
}
