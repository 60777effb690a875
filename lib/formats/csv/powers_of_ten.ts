// Products with powers of ten, to twice the precision of a float. JavaScript has no fast 64-bit
// product of integers, which the usual methods for reading and writing decimals need.

/** Powers of ten from -REACH to REACH keep our products clear of overflow and underflow. */
export const REACH = 250;
/** 10^k is the sum of these two at `REACH + k`, to within 2^-105 of itself. */
export const POWERS = new Float64Array(2 * REACH + 1);
export const POWER_TAILS = new Float64Array(2 * REACH + 1);
for (let k = 0, power = 1n; k <= REACH; k++, power *= 10n) {
  POWERS[REACH + k] = Number(power);
  POWER_TAILS[REACH + k] = Number(power - BigInt(Number(power)));
  // Its inverse in fixed point, which has over 160 bits.
  const inverse = (1n << 1000n) / power;
  POWERS[REACH - k] = Number(inverse) * 2 ** -1000;
  POWER_TAILS[REACH - k] = Number(inverse - BigInt(Number(inverse))) * 2 ** -1000;
}

/** What rounding took from the product of `a` and `b`, exactly (Dekker). */
export function productError(a: number, b: number, product: number): number {
  const splitA = 134217729 * a, highA = splitA - (splitA - a), lowA = a - highA;
  const splitB = 134217729 * b, highB = splitB - (splitB - b), lowB = b - highB;
  return highA * highB - product + highA * lowB + lowA * highB + lowA * lowB;
}
