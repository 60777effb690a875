// AssemblyScript source of the WebAssembly SIMD kernels; `deno task wasm` rebuilds them. Their
// contracts are in lib/core/kernel_types.ts, and their scalar versions in lib/core/scalar. A suffix
// of 32 or 64 is the width of the input's floats. A usize argument is a byte offset.
export { sort32, sort64 } from "./buckets";
export { clip32, clip64, clipEach32, clipEach64 } from "./clip";
export { bindFields, measure32, measure64, tally32, tally64 } from "./columns";
export { compare32, compare64 } from "./compare";
export { shrink32, shrink64 } from "./owl";
export { addProducts, factor } from "./products";
export { bindSpace } from "./space";
export { bindRows, record32, record64 } from "./windows";
export { narrowBF16, narrowF16, widenBF16, widenF16 } from "./halves";
export { countHalves, finite32, finite64, keepFrom, keysWithin } from "./select";
export { addSquares32, addSquares64, rowLengths32, rowLengths64 } from "./lengths";
export { scaleEach32, scaleEach64, scaleRows32, scaleRows64 } from "./scale";
