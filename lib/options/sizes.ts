const UNITS = ["", "k", "m", "g", "t"];

/** The bytes in a size such as `8MB` (powers of 1000) or `2GiB` (powers of 1024); NaN if it is none. */
export function parseSize(size: number | string): number {
  if (typeof size === "number") return size;
  const [, amount, unit = "", binary] =
    /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b?$/i.exec(size.trim()) ?? [];
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** UNITS.indexOf(unit.toLowerCase()));
}

/** A size in three digits or so, such as `1.05 GB`. `round` rounds its last digit. */
export function formatSize(bytes: number, round: (digits: number) => number = Math.round): string {
  const unit = Math.min(UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const amount = bytes / 1000 ** unit, scale = amount < 10 ? 100 : amount < 100 ? 10 : 1;
  return `${round(amount * scale) / scale} ${unit === 1 ? "k" : UNITS[unit].toUpperCase()}B`;
}
