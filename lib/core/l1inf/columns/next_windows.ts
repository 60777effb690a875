// Where the next pass should look. Only the number of passes depends on it, never the result.
import type { Caps } from "../caps.ts";
import type { ColumnBounds } from "./bounds.ts";
import type { ColumnWindows } from "./collector.ts";

/** Up to this share of the columns are copied out and read alone. */
const FEW = 1 / 8;
/** A window reaches past its estimate by about this many magnitudes. */
const MARGIN = 6;

/**
 * A window for each column whose cap is in doubt, or nothing if none is. A cap lies above its bound
 * by about the error of a Newton step, and falls as those errors together raise the multiplier.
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
    const doubt = bounds.most(col, multiplier) - cap;
    if (doubt <= bounds.tolerance(col)) continue;
    const spacing = spacingNear(bounds, col, multiplier);
    const step = Math.min(Math.abs(cap - bounds.lows[col]), Math.abs(cap - bounds.highs[col]));
    const error = Math.min(doubt, step / spacing * step / (2 * bounds.counts[col]) || 0);
    highs[col] = cap + Math.min(doubt, 2 * error + MARGIN * spacing);
    errors += error;
    open = true;
  }
  if (!open) return;

  // Estimates can fail for ever. A window that begins at the bound is a Newton step, which cannot.
  const plain = round >= 3 && round % 2 === 1;
  const rise = plain ? 0 : 1.5 * errors / slope;
  let chosen = 0;
  for (let col = 0; col < caps.length; col++) {
    const cap = caps[col];
    const spacing = spacingNear(bounds, col, multiplier);
    const margin = plain || slope === Infinity ? 0 : MARGIN / 2 * spacing;
    const fall = rise / bounds.counts[col];
    if (highs[col] === Infinity) {
      if (cap === 0 || plain || bounds.covers(col, Math.max(0, cap - fall))) continue;
      highs[col] = cap;
    }
    const fits = highs[col] - cap + fall <= 2 * room * spacing;
    const least = bounds.tolerance(col) / 2;
    lows[col] = Math.max(0, cap - least - (fits ? fall + margin : 0));
    highs[col] += least;
    chosen++;
  }
  if (chosen > FEW * caps.length) return { lows, highs, room };
  const isChosen = (_: number, col: number): boolean => lows[col] < Infinity;
  const columns = new Uint32Array(caps.length).map((_, col) => col).filter(isChosen);
  return { columns, lows: lows.filter(isChosen), highs: highs.filter(isChosen), room };
}

/** About how far apart a column's magnitudes are: as in its window, or in an exponential tail. */
function spacingNear(bounds: ColumnBounds, col: number, multiplier: number): number {
  const inside = bounds.lowCounts[col] - bounds.highCounts[col];
  const inTail = multiplier / bounds.counts[col] ** 2;
  return inside > 0 ? Math.min(inTail, (bounds.highs[col] - bounds.lows[col]) / inside) : inTail;
}
