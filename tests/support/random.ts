// Seeded data for tests and benchmarks.

export type Random = () => number;

/** Uniform numbers in (0, 1) with 52 random bits. */
export function seeded(seed: number): Random {
  let state = seed >>> 0;
  const word = () => {
    let z = state = state + 0x9e3779b9 | 0;
    z = Math.imul(z ^ z >>> 16, 0x21f0aaad);
    z = Math.imul(z ^ z >>> 15, 0x735a2d97);
    return (z ^ z >>> 15) >>> 0;
  };
  return () => ((word() >>> 12) * 2 ** 32 + word() + 0.5) / 2 ** 52;
}

export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

const sign = (random: Random) => random() < 0.5 ? -1 : 1;

const DRAWS = {
  gaussian,
  tied: (random: Random) => Math.round(2 * gaussian(random)) / 10,
  sparse: (random: Random) => random() < 0.1 ? gaussian(random) : 0,
  constant: (random: Random) => 0.1 * sign(random),
  "nearly equal": (random: Random) => sign(random) * (1 + 1e-10 * random()),
  "heavy-tailed": (random: Random) => gaussian(random) / gaussian(random),
  "one outlier": gaussian,
  sorted: gaussian,
};

export type Kind = keyof typeof DRAWS;
export const KINDS = Object.keys(DRAWS) as Kind[];

export function sample(kind: Kind, length: number, seed = 1): Float64Array {
  const random = seeded(seed), draw = DRAWS[kind], values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = draw(random);
  if (kind === "one outlier") values[Math.floor(random() * length)] = 1e6;
  if (kind === "sorted") return values.map(Math.abs).sort();
  return values;
}
