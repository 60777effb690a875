/** A source of standard normal numbers that gives the same ones each time. */
export function normalNumbers(seed: number): () => number {
  const uniform = (): number => (seed = seed * 48_271 % 2_147_483_647) / 2_147_483_647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}
