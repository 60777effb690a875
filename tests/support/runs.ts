const FACTOR = Number(Deno.env.get("NORMBALL_RUNS") || 1);
if (!(FACTOR > 0 && Number.isFinite(FACTOR))) {
  throw new Error("NORMBALL_RUNS multiplies the number of cases. Give a positive number, as 10.");
}

/** How many cases a property test tries: its usual number times NORMBALL_RUNS, rounded up. */
export function runs(usual: number): number {
  return Math.ceil(usual * FACTOR);
}
