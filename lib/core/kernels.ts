import type { Kernels } from "./kernel_types.ts";
import { scalarKernels } from "./scalar/mod.ts";
import { simdKernels, simdTakes } from "./simd/mod.ts";

let simdAllowed = true;

/** The fastest kernels for rows of this length. */
export function kernelsFor(cols: number): Kernels {
  return simdAllowed && simdTakes(cols) ? simdKernels : scalarKernels;
}

/** Runs `work` on the scalar kernels alone, for tests and benchmarks. */
export function withoutSimd<T>(work: () => T): T {
  simdAllowed = false;
  try {
    return work();
  } finally {
    simdAllowed = true;
  }
}
