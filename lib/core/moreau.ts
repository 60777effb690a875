import type { Floats } from "./types.ts";

/**
 * Stores in `out` what a projection takes away from `data`. By Moreau's identity, that is the prox
 * of the dual norm, with the radius as its step.
 */
export function moreauComplement<T>(data: Floats, out: Floats, project: (into: Floats) => T): T {
  const projected = out.buffer === data.buffer ? data.slice() : out, result = project(projected);
  for (let i = 0; i < data.length; i++) out[i] = data[i] - projected[i];
  return result;
}
