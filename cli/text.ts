// Numbers and tables, for people.
import { plain } from "./terminal.ts";

export function count(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** A number to six digits. */
export function figure(value: number): string {
  const rounded = Number(value.toPrecision(6)), size = Math.abs(rounded);
  return size !== 0 && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

export function percent(share: number): string {
  return `${(100 * (share || 0)).toFixed(1)}%`;
}

export function duration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 1 ? 2 : 1)} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60
    ? `${minutes} min ${Math.floor(seconds % 60)} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function bar(share: number, width: number, rest = " "): string {
  return "█".repeat(Math.round(Math.min(1, share || 0) * width)).padEnd(width, rest);
}

export function shapeText(shape: number[]): string {
  return shape.map(count).join(" x ") || "scalar";
}

/** Some names, with the middle of a long list left out. */
export function names(all: string[]): string {
  return (all.length > 8 ? [...all.slice(0, 4), "…", ...all.slice(-2)] : all).join(", ");
}

/** Rows of cells in aligned columns. Those whose indices are in `right` align on the right. */
export function table(rows: string[][], right: number[] = []): string {
  const cells = rows.map((row) => row.map(plain));
  const widths = cells[0].map((_, i) =>
    cells.reduce((most, row) => Math.max(most, row[i]?.length ?? 0), 0)
  );
  const pad = (cell: string, i: number): string =>
    right.includes(i) ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
