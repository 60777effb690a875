// Reads a decimal number straight from bytes, to the same float64 that `Number` gives.
import { MAX_EXPONENT, POWER_TAILS, POWERS, productError } from "./powers_of_ten.ts";

/**
 * Reads the plain number at `at` into `out[index]`, and returns where it ends. Returns -1 if there
 * is none, or if it is one of the few that must be left to `Number`. `mark` is the byte of the
 * decimal mark. The view goes on for at least four bytes after the number.
 *
 * The digits are held exactly in two floats, and multiplied by the power of ten with an error below
 * 2^-100. The result stands only if everything within that error rounds to it.
 */
export function readDecimal(
  view: DataView,
  at: number,
  mark: number,
  out: Float64Array,
  index: number,
): number {
  let byte = view.getUint8(at);
  // Signs come at random, so they are taken without a branch.
  const negative = +(byte === 45);
  at += negative | +(byte === 43);
  const first = at;
  let head = 0, tail = 0, tailDigits = 0, exponent = 0;
  for (byte = view.getUint8(at); byte >= 48 && byte <= 57; byte = view.getUint8(++at)) {
    head = head * 10 + (byte - 48);
  }
  // Among longer whole numbers are those that lose digits, which the caller must be able to tell.
  if (head >= 1e15) return -1;
  if (byte === mark) {
    const point = ++at;
    // Up to four digits at a time. Those that are there are moved to the high end.
    for (let count = 4; count === 4; at += count) {
      let four = view.getInt32(at, true) - 0x30303030 | 0;
      const others = (four | four + 0x76767676) & 0x80808080;
      if (others !== 0) {
        count = 31 - Math.clz32(others & -others) >> 3;
        four = four << 8 << 24 - 8 * count;
      }
      const pairs = Math.imul(four, 10) + (four >>> 8) & 0x00ff00ff;
      const digits = (pairs & 0xff) * 100 + (pairs >>> 16);
      if (head < 1e11) {
        head = head * POWERS[MAX_EXPONENT + count] + digits;
      } else {
        tail = tail * POWERS[MAX_EXPONENT + count] + digits;
        tailDigits += count;
      }
    }
    if (at === first + 1 || tailDigits > 15) return -1;
    exponent = point - at;
    byte = view.getUint8(at);
  } else if (at === first) {
    return -1;
  }
  if ((byte | 32) === 101) {
    const sign = view.getUint8(++at);
    if (sign === 45 || sign === 43) at++;
    const digits = at;
    let written = 0;
    for (byte = view.getUint8(at); byte >= 48 && byte <= 57; byte = view.getUint8(++at)) {
      written = written * 10 + (byte - 48);
    }
    if (at === digits) return -1;
    exponent += sign === 45 ? -written : written;
  }
  if (!(exponent >= -MAX_EXPONENT && exponent <= MAX_EXPONENT)) return -1;

  const shift = POWERS[tailDigits + MAX_EXPONENT], shifted = head * shift;
  const high = shifted + tail, low = productError(head, shift, shifted) + (shifted - high + tail);
  const power = POWERS[exponent + MAX_EXPONENT], product = high * power;
  const rest = productError(high, power, product) +
    (high * POWER_TAILS[exponent + MAX_EXPONENT] + low * power);
  const margin = product * 1e-29, value = product + (rest + margin);
  if (value !== product + (rest - margin)) return -1;
  out[index] = value * (1 - 2 * negative);
  return at;
}
