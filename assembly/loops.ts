// AssemblyScript source of the WebAssembly SIMD loops; `deno task wasm` rebuilds them.
// The contract of each export is in lib/core/simd/loops.ts.
export { clip32, clip64, excess, measure32, measure64, split } from "./rows";
export { sort32, sort64 } from "./sort";
