// Chooses the windows of the next pass. A poor choice costs more passes, and never accuracy.
import type { Caps } from "../caps.ts";
import type { ColumnBounds } from "./bounds.ts";
import type { ColumnWindows } from "./collector.ts";

/** If at most this share of the columns need a window, the pass reads only those. */
const GATHER_SHARE = 1 / 8;
/** A window reaches past its estimate by about this many magnitudes. */
const MARGIN = 6;

/**
 * A window for each column whose cap is uncertain, or nothing if none is. `caps` are the lower
 * bounds, and `slope` is infinite if the multiplier is fixed. A true cap lies above its bound by
 * about the error of a Newton step, and falls as all those errors together raise the multiplier.
 */
export function nextWindows(
  bounds: ColumnBounds,
  { caps, multiplier, slope }: Pick<Caps, "caps" | "multiplier" | "slope">,
  room: number,
  round: number,
): ColumnWindows | undefined {
  const lows = new Float64Array(caps.length).fill(Infinity);
  const highs = lows.slice();
  let errors = 0;
  let open = false;
  for (let col = 0; col < caps.length; col++) {
    const cap = caps[col];
    if (bounds.norms.sums[col] <= multiplier || bounds.covers(col, cap)) continue;
    const uncertainty = bounds.upperBound(col, multiplier) - cap;
    if (uncertainty <= bounds.tolerance(col)) continue;
    const spacing = spacingNear(bounds, col, multiplier);
    const step = Math.min(Math.abs(cap - bounds.lows[col]), Math.abs(cap - bounds.highs[col]));
    const error = Math.min(uncertainty, step / spacing * step / (2 * bounds.counts[col]) || 0);
    highs[col] = cap + Math.min(uncertainty, 2 * error + MARGIN * spacing);
    errors += error;
    open = true;
  }
  if (!open) return;

  // Estimates could miss for ever, so some rounds take a plain Newton step, which always advances.
  const newtonOnly = round >= 3 && round % 2 === 1;
  const rise = newtonOnly ? 0 : 1.5 * errors / slope;
  let chosen = 0;
  for (let col = 0; col < caps.length; col++) {
    const cap = caps[col];
    const spacing = spacingNear(bounds, col, multiplier);
    const margin = newtonOnly || slope === Infinity ? 0 : MARGIN / 2 * spacing;
    const fall = rise / bounds.counts[col];
    if (highs[col] === Infinity) {
      if (cap === 0 || newtonOnly || bounds.covers(col, Math.max(0, cap - fall))) continue;
      highs[col] = cap;
    }
    const fits = highs[col] - cap + fall <= 2 * room * spacing;
    const padding = bounds.tolerance(col) / 2;
    lows[col] = Math.max(0, cap - padding - (fits ? fall + margin : 0));
    highs[col] += padding;
    chosen++;
  }
  if (chosen > GATHER_SHARE * caps.length) return { lows, highs, room };
  const isChosen = (_: number, col: number): boolean => lows[col] < Infinity;
  const columns = new Uint32Array(caps.length).map((_, col) => col).filter(isChosen);
  return { columns, lows: lows.filter(isChosen), highs: highs.filter(isChosen), room };
}

/** The typical gap between a column's magnitudes: in its window, or in an exponential tail. */
function spacingNear(bounds: ColumnBounds, col: number, multiplier: number): number {
  const inside = bounds.lowCounts[col] - bounds.highCounts[col];
  const inTail = multiplier / bounds.counts[col] ** 2;
  return inside > 0 ? Math.min(inTail, (bounds.highs[col] - bounds.lows[col]) / inside) : inTail;
}
