// Products with powers of ten, to twice the precision of a float. JavaScript has no fast 64-bit
// product of integers, which the usual methods for reading and writing decimals need.

/** Powers of ten from -REACH to REACH keep our products clear of overflow and underflow. */
export const MAX_EXPONENT = 250;
/** 10^k is the sum of these two at `REACH + k`, to within 2^-105 of itself. */
export const POWERS = new Float64Array(2 * MAX_EXPONENT + 1);
export const POWER_TAILS = new Float64Array(2 * MAX_EXPONENT + 1);
for (let k = 0, power = 1n; k <= MAX_EXPONENT; k++, power *= 10n) {
  POWERS[MAX_EXPONENT + k] = Number(power);
  POWER_TAILS[MAX_EXPONENT + k] = Number(power - BigInt(Number(power)));
  // Its inverse in fixed point, which has over 160 bits.
  const inverse = (1n << 1000n) / power;
  POWERS[MAX_EXPONENT - k] = Number(inverse) * 2 ** -1000;
  POWER_TAILS[MAX_EXPONENT - k] = Number(inverse - BigInt(Number(inverse))) * 2 ** -1000;
}

/** The exact rounding error of `product`, which is `a * b`, by Dekker's method. */
export function productError(a: number, b: number, product: number): number {
  const splitA = 134217729 * a, highA = splitA - (splitA - a), lowA = a - highA;
  const splitB = 134217729 * b, highB = splitB - (splitB - b), lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}
