import { withoutSimd } from "../../lib/core/kernels.ts";
import { rowsOf } from "../../lib/fit/linear_algebra.ts";
import { addProducts, choleskySolver, gramOf } from "../../lib/fit/products.ts";
import { assertClose } from "../support/promise.ts";
import { sample } from "../support/random.ts";

const random = (rows: number, cols: number, seed: number) =>
  rowsOf({ data: sample("gaussian", rows * cols, seed), rows, cols });
const products = (a: Float64Array[], b: Float64Array[]) =>
  a.flatMap((x) => b.map((y) => x.reduce((sum, value, i) => sum + value * y[i], 0)));

for (
  const [twin, run] of [["SIMD", (work: () => void) => work()], [
    "TypeScript",
    withoutSimd,
  ]] as const
) {
  Deno.test(`${twin} multiplies rows, and solves with their Gram matrix even if it is singular`, () =>
    run(() => {
      for (const [rows, length] of [[1, 1], [2, 7], [3, 2], [5, 257], [10, 6], [131, 300]]) {
        const a = random(rows, length, 1);
        const b = random(rows + 2, length, 2);
        const out = new Float64Array(a.length * b.length).fill(1);
        addProducts(a, b, out);
        assertClose(out, products(a, b).map((value) => value + 1), length, 1e-14);
        const gram = gramOf(a);
        assertClose(gram.data, products(a, a), length, 1e-14);
        const right = Float64Array.from(products(a, [b[0]]));
        for (const ridge of [0, 2]) {
          const x = choleskySolver(gram, () => ridge)(right);
          assertClose(
            products(rowsOf(gram), [x]).map((value, i) => value + ridge * x[i]),
            right,
            length,
            1e-11,
          );
        }
      }
    }));
}
