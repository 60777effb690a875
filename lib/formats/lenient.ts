// Optional metadata is left by other tools. Like other readers, we do without what we cannot read.

/** The result of `read`, or undefined if it throws. */
export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** The object that a JSON text holds, or undefined if it holds none. Its members are unchecked. */
export function parseJson<T = Record<string, unknown>>(text = ""): T | undefined {
  const value = attempt(() => JSON.parse(text));
  return value instanceof Object ? value as T : undefined;
}
