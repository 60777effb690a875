const UNITS = ["", "k", "m", "g", "t"];

/** The bytes in a size such as `8MB` (powers of 1000) or `2GiB` (powers of 1024); NaN if it is none. */
export function parseSize(size: number | string): number {
  if (typeof size === "number") return size;
  const [, amount, unit = "", binary] =
    /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b?$/i.exec(size.trim()) ?? [];
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** UNITS.indexOf(unit.toLowerCase()));
}

/** The bytes of data that a run may hold at once. */
export function memoryOf({ memory }: { memory?: number | string }): number {
  return parseSize(memory ?? 128e6 * Math.max(4, navigator.hardwareConcurrency));
}
