import { floorToFloat32, sumOf } from "../../core/rounding.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../operation.ts";
import { isDual, radiusOf, type Size } from "../problem.ts";
import { columnCapsFor } from "./find_caps.ts";

/** The ℓ1,∞ problems of some sizes, with columns as the groups. They share their passes. */
export async function solveColumns(run: Run, sizes: Size[]): Promise<Solution[]> {
  const { norms: { maxima }, found } = await columnCapsFor(run, sizes);
  const inputNorm = sumOf(maxima);
  return sizes.map((size, i) => {
    const { multiplier, caps: exact } = found[i];
    const caps = run.plan.float32 ? exact.map(floorToFloat32) : exact;
    const dual = isDual(size);
    return {
      inputNorm,
      outputNorm: sumOf(caps),
      multiplier,
      radius: radiusOf(size, inputNorm) ?? sumOf(exact),
      columns: Uint8Array.from(caps, (cap, col) => Number(dual ? maxima[col] > cap : cap > 0)),
      operationFor: () => ({ kind: "clipColumns", caps, dual, survivors: size.by === "keep" }),
    };
  });
}
