import { floorToFloat32, sumOf } from "../../core/rounding.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../../containers/operation.ts";
import { isDual, radiusOf, type Size } from "../../methods/problem.ts";
import { columnCapsFor } from "../../methods/l1inf/column_caps.ts";

/** The ℓ1,∞ problems of some sizes, with columns as the groups. They share their passes. */
export async function solveColumns(run: Run, sizes: Size[]): Promise<Solution[]> {
  const { norms: { maxima }, found } = await columnCapsFor(run, sizes);
  const inputNorm = sumOf(maxima);
  return sizes.map((size, i) => {
    const { multiplier, caps: exact } = found[i];
    const dual = isDual(size);
    const caps = run.plan.float32 ? new Float32Array(exact.length) : exact;
    const columns = new Uint8Array(caps.length);
    for (let col = 0; col < caps.length; col++) {
      if (run.plan.float32) caps[col] = floorToFloat32(exact[col]);
      columns[col] = Number(dual ? maxima[col] > caps[col] : caps[col] > 0);
    }
    return {
      inputNorm,
      outputNorm: sumOf(caps),
      multiplier,
      radius: radiusOf(size, inputNorm) ?? sumOf(exact),
      columns,
      operationFor: () => ({ kind: "clipColumns", caps, dual, survivors: size.by === "keep" }),
    };
  });
}
