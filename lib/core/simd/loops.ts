import * as layout from "./layout.ts";
import { scalarLoops } from "./scalar_loops.ts";
import { type Views, viewsOf } from "./views.ts";
import { WASM_BASE64 } from "./wasm_bytes.ts";

/**
 * The hot loops. They work on one fixed block of memory, and come in two twins: WebAssembly SIMD,
 * and TypeScript for runtimes that forbid WebAssembly. Names end in the width of the input's type.
 */
export interface Loops {
  /** Makes `length` inputs from `start` the current row. Results: sum and largest magnitude. */
  measure64(start: number, length: number): void;
  measure32(start: number, length: number): void;
  /** Counts the current row's magnitudes above `level` ≥ 0. Result: the sum of their excess. */
  excess(length: number, level: number): number;
  /** Like `excess` at `high`, and lists those in (low, high] in `band`. Second result: how many. */
  split(length: number, low: number, high: number): number;
  /** Clips each row of the input, in place, to plus or minus its entry in `caps`. */
  clip64(rows: number, cols: number): void;
  clip32(rows: number, cols: number): void;
  /**
   * Sorts the non-zero magnitudes of `length` inputs from `start` into `sorted` and `tags`.
   * Returns how many there are, or -1 if an input is not finite.
   */
  sort64(start: number, length: number): number;
  sort32(start: number, length: number): number;
}

/** One twin of the loops, with the memory that it works on. */
export interface Engine {
  loops: Loops;
  views: Views;
}

/** The WebAssembly twin. Throws where WebAssembly SIMD is missing or forbidden. */
export function simdEngine(): Engine {
  const memory = new WebAssembly.Memory({ initial: layout.PAGES, maximum: layout.PAGES });
  const bytes = Uint8Array.from(atob(WASM_BASE64), (letter) => letter.charCodeAt(0));
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory } });
  return { loops: exports as unknown as Loops, views: viewsOf(memory.buffer) };
}

/** The TypeScript twin. */
export function scalarEngine(): Engine {
  const views = viewsOf(new ArrayBuffer(layout.PAGES << 16));
  return { loops: scalarLoops(views), views };
}

function fastestEngine(): Engine {
  try {
    return simdEngine();
  } catch {
    return scalarEngine();
  }
}

const engine: Engine = fastestEngine();
/** The loops that this runtime can run fastest. */
export const loops: Loops = engine.loops;
/** Their memory. Kernels are synchronous, so one block serves them all. */
export const views: Views = engine.views;
