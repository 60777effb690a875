import { HEAP, RESULTS } from "../constants.ts";
import type { Floats } from "../types.ts";
import { WASM_BASE64 } from "./wasm_bytes.ts";

/** The exports of assembly/mod.ts, by name. Every argument and result is a number. */
type Exports = Record<string, (...values: number[]) => number>;

interface ArrayType<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** An arena of this many bytes is kept for good. */
const SMALL = 1 << 21;
/** Clipping and scaling copy this many bytes at a time. Shorter copies run below full speed. */
export const CLIP_BYTES = 1 << 17;
/** The most bytes that WebAssembly can address, less a margin. */
export const MAX_BYTES = 2 ** 32 - 2 ** 22;

let compiled: WebAssembly.Module | null | undefined;
let small: Arena | undefined;
let large: WeakRef<Arena> | undefined;

/** The compiled kernels, or null where WebAssembly SIMD is missing or forbidden. */
export function simdModule(): WebAssembly.Module | null {
  if (compiled !== undefined) return compiled;
  try {
    const bytes = Uint8Array.from(atob(WASM_BASE64), (letter) => letter.charCodeAt(0));
    return compiled = new WebAssembly.Module(bytes);
  } catch {
    return compiled = null;
  }
}

/**
 * An instance of the kernels, whose memory is handed out in pieces. Kernels are synchronous, so one
 * arena serves them all in turn, and a piece keeps its contents only until another kernel runs.
 * WebAssembly memory cannot shrink, so a large arena is held weakly, as a large `Scratch` is.
 */
export class Arena {
  readonly run: Exports;
  readonly results: Float64Array;
  readonly #buffer: ArrayBufferLike;
  #used = HEAP;
  #owner?: object;

  private constructor(bytes: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / 65536) });
    this.run = new WebAssembly.Instance(simdModule()!, { env: { memory } }).exports as Exports;
    this.#buffer = memory.buffer;
    this.results = new Float64Array(memory.buffer, RESULTS, 8);
  }

  /** An empty arena with room for arrays of `bytes` in all. Earlier arrays may be overwritten. */
  static open(bytes: number): Arena {
    const needed = HEAP + bytes + (1 << 19);
    let arena = needed <= SMALL ? small ??= new Arena(SMALL) : large?.deref();
    if (!arena || arena.#buffer.byteLength < needed) large = new WeakRef(arena = new Arena(needed));
    // Large typed arrays begin 16 bytes into a page, and copies between arrays that are aligned
    // alike measure up to twice as fast.
    arena.#used = HEAP + 16;
    arena.#owner = undefined;
    return arena;
  }

  /**
   * For a caller that uses its arrays over several calls. Returns true if the arena has served
   * anyone else since `owner` last asked, so that the caller must bind and fill its arrays again.
   */
  reclaim(owner: object): boolean {
    const disturbed = this.#owner !== owner;
    this.#owner = owner;
    return disturbed;
  }

  /** Reserves bytes and returns their offset. Padding follows, since kernels write past the end. */
  reserve(bytes: number): number {
    const offset = this.#used;
    this.#used += Math.ceil(bytes / 64) * 64 + 192;
    return offset;
  }

  /** A new array on reserved bytes. */
  take<T>(type: ArrayType<T>, length: number): T {
    return new type(this.#buffer, this.reserve(length * type.BYTES_PER_ELEMENT), length);
  }

  /** A new array of the same type as `data`. */
  takeLike(data: Floats, length: number): Floats {
    return this.take<Floats>(data instanceof Float32Array ? Float32Array : Float64Array, length);
  }
}
