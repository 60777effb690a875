// Reads a decimal number straight from bytes, to the same float64 that `Number` gives.

/** Powers of ten from -REACH to REACH keep every product below clear of overflow and underflow. */
const REACH = 250;
/** Each power of ten as a sum of two floats, which is within 2^-105 of it. */
const POWERS = new Float64Array(2 * REACH + 1);
const POWER_TAILS = new Float64Array(2 * REACH + 1);
for (let k = 0, power = 1n; k <= REACH; k++, power *= 10n) {
  POWERS[REACH + k] = Number(power);
  POWER_TAILS[REACH + k] = Number(power - BigInt(Number(power)));
  // Its inverse in fixed point, which has over 160 bits.
  const inverse = (1n << 1000n) / power;
  POWERS[REACH - k] = Number(inverse) * 2 ** -1000;
  POWER_TAILS[REACH - k] = Number(inverse - BigInt(Number(inverse))) * 2 ** -1000;
}

/** What rounding took from the product of `a` and `b`, exactly (Dekker). */
function productError(a: number, b: number, product: number): number {
  const splitA = 134217729 * a, highA = splitA - (splitA - a), lowA = a - highA;
  const splitB = 134217729 * b, highB = splitB - (splitB - b), lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}

/**
 * Reads the plain number at `at` into `out[index]`, and returns where it ends. Returns -1 if there
 * is none, or if it is one of the few that must be left to `Number`. `mark` is the byte of the
 * decimal mark. The view goes on for at least four bytes after the number.
 *
 * The digits are held exactly in two floats, and multiplied by the power of ten with an error below
 * 2^-100. The result stands only if everything within that error rounds to it. There is no 64-bit
 * product in JavaScript, which the usual method needs.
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
  let head = 0, tail = 0, tailDigits = 0, point = -1;
  // Before the mark there is mostly one digit.
  for (
    byte = view.getUint8(at);
    byte >= 48 && byte <= 57 && head < 1e14;
    byte = view.getUint8(++at)
  ) {
    head = head * 10 + (byte - 48);
  }
  if (byte === mark) {
    point = ++at;
    while (head < 1e11) {
      const four = view.getInt32(at, true) - 0x30303030 | 0;
      if ((four | four + 0x76767676) & 0x80808080) break;
      const pairs = Math.imul(four, 10) + (four >>> 8) & 0x00ff00ff;
      head = head * 1e4 + ((pairs & 0xff) * 100 + (pairs >>> 16));
      at += 4;
    }
    byte = view.getUint8(at);
  }
  for (;; byte = view.getUint8(++at)) {
    if (byte < 48 || byte > 57) {
      if (byte !== mark || point >= 0) break;
      point = at + 1;
    } else if (head < 1e14) {
      head = head * 10 + (byte - 48);
    } else {
      tail = tail * 10 + (byte - 48);
      tailDigits++;
    }
  }
  if (at - first === +(point >= 0) || tailDigits > 15) return -1;
  let exponent = point < 0 ? 0 : point - at;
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
  } else if (point < 0 && tailDigits > 0) {
    return -1; // a whole number that may lose digits, which the caller must be able to tell
  }
  if (!(exponent >= -REACH && exponent <= REACH)) return -1;

  const shift = POWERS[tailDigits + REACH], shifted = head * shift;
  const high = shifted + tail, low = productError(head, shift, shifted) + (shifted - high + tail);
  const power = POWERS[exponent + REACH], product = high * power;
  const rest = productError(high, power, product) +
    (high * POWER_TAILS[exponent + REACH] + low * power);
  const margin = product * 1e-29, value = product + (rest + margin);
  if (value !== product + (rest - margin)) return -1;
  out[index] = value * (1 - 2 * negative);
  return at;
}
