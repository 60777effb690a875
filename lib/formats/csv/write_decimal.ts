// Writes a float straight to bytes, with the digits that `String` gives.
import { MAX_EXPONENT, POWER_TAILS, POWERS, productError } from "./powers_of_ten.ts";

/** The most bytes that `writeDecimal` touches. */
export const DECIMAL_ROOM = 32;
/** A choice that is closer than this, in units of the last digit, is left to `String`. */
const MARGIN = 1e-6;
const ZERO = 48, POINT = 46;

/** The text of each number from 0000 to 9999. */
const FOURS = new Int32Array(10_000);
for (let i = 0; i < FOURS.length; i++) {
  FOURS[i] = 0x30303030 + (i / 1000 | i / 100 % 10 << 8 | i / 10 % 10 << 16 | i % 10 << 24);
}
const FLOAT = new Float64Array(1);
const WORDS = new Int32Array(FLOAT.buffer);

function writeEight(view: DataView, at: number, digits: number): void {
  const upper = digits / 10_000 | 0;
  view.setInt32(at, FOURS[upper], true);
  view.setInt32(at + 4, FOURS[digits - 10_000 * upper], true);
}

/** Writes `high` * 10^8 + `low`, of 16 or 17 digits, times 10^`scale`. Returns where it ends. */
function writeDigits(view: DataView, at: number, high: number, low: number, scale: number): number {
  const top = high / 1e8 | 0, long = +(top > 0);
  /** The digits before the point, or minus the zeros after it. */
  const whole = 16 + long + scale;
  const small = whole <= 0 && whole > -6;
  view.setInt32(at, 0x30302e30, true); // 0.00
  view.setInt32(at + 4, 0x30303030, true);
  const start = at + (small ? 2 - whole : 1);
  view.setUint8(start, ZERO + top);
  writeEight(view, start + long, high - 1e8 * top | 0);
  writeEight(view, start + long + 8, low);
  let end = start + long + (low === 0 ? 8 : 16);
  while (view.getUint8(end - 1) === ZERO) end--;
  if (small) return end;
  // The first digits move back, to make room for the point.
  const point = at + Math.max(1, whole);
  for (let i = at; i < point; i++) view.setUint8(i, view.getUint8(i + 1));
  view.setUint8(point, POINT);
  if (whole > 0) return Math.max(end, point + 2);
  if (end === point + 1) end--;
  const exponent = 1 - whole, length = exponent < 10 ? 1 : exponent < 100 ? 2 : 3;
  view.setUint16(end, 0x2d65, true); // e-
  view.setInt32(end + 2, FOURS[exponent] >>> 8 * (4 - length), true);
  return end + 2 + length;
}

/**
 * Writes a float as `formatNumber` does, and returns where it ends; or returns -1, for the few that
 * must be left to that.
 *
 * The float is scaled by the power of ten that puts its distance from its neighbours between 1 and
 * 10, as in Giulietti's Schubfach. Then at most one multiple of ten reads back as it, and that is the
 * shortest; if none does, the nearest whole number is.
 */
export function writeDecimal(view: DataView, at: number, value: number): number {
  FLOAT[0] = value;
  const bits = WORDS[1], size = Math.abs(value);
  // Signs come at random, so they are written without a branch.
  view.setUint8(at, 45);
  at += bits >>> 31;
  if (size === 0) {
    view.setInt32(at, 0x302e30, true); // 0.0
    return at + 3;
  }
  // A power of two is nearer to the float below it than to the one above.
  const lopsided = (WORDS[0] | bits << 12) === 0;
  if (!(size > 1e-200 && size < 1e14) || lopsided) return -1;
  // 78913 / 2^18 is log10(2), closely enough.
  const scale = Math.imul((bits >>> 20 & 0x7ff) - 1075, 78913) >> 18;
  const power = POWERS[MAX_EXPONENT - scale];
  // Half the distance to a neighbour: the float's power of two, over 2^53.
  WORDS[0] = 0;
  WORDS[1] = bits & 0x7ff00000;
  const reach = FLOAT[0] * power * 2 ** -53;

  const product = size * power;
  let high = product * 1e-8 | 0;
  const rest = product - high * 1e8 +
    (productError(size, power, product) + size * POWER_TAILS[MAX_EXPONENT - scale]);
  const ten = 10 * Math.floor(rest * 0.1 + 0.5), one = Math.floor(rest + 0.5);
  const beyond = Math.abs(rest - ten) - reach;
  if (Math.abs(beyond) < MARGIN || (Math.abs(rest - one) > 0.5 - MARGIN && beyond > 0)) return -1;
  let low = one + +(beyond < 0) * (ten - one) | 0;
  if (low < 0) {
    low += 1e8;
    high--;
  } else if (low >= 1e8) {
    low -= 1e8;
    high++;
  }
  return writeDigits(view, at, high, low, scale);
}
