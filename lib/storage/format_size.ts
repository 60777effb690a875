const UNITS = ["", "k", "M", "G", "T"];

/** A size in three digits or so, such as `1.05 GB`. `round` rounds its last digit. */
export function formatSize(bytes: number, round: (digits: number) => number = Math.round): string {
  const unit = Math.min(UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  const amount = bytes / 1000 ** unit, scale = amount < 10 ? 100 : amount < 100 ? 10 : 1;
  return `${round(amount * scale) / scale} ${UNITS[unit]}B`;
}
