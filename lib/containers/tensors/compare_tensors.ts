// Holds tensors to an output of their own format.
import type { Run } from "../../engine/run.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import type { Tensor } from "../../formats/safetensors/header.ts";
import { checkMatrix, type CompareSettings } from "../compare/check_matrix.ts";
import type { Comparison } from "../compare/comparison.ts";
import { Mismatch } from "../compare/mismatch.ts";
import type { Edit } from "../operation.ts";
import type { Span, Tensors } from "./tensors.ts";

/** Compares the names, order, types and shapes of a file's tensors. `dropped` lets a shape differ. */
export function checkSameTensors(
  input: Tensors,
  ours: Tensor[],
  theirs: Tensor[],
  dropped: boolean,
): void {
  const reshaped = dropped ? input.chosen[0].tensor : undefined;
  for (const [i, tensor] of ours.entries()) {
    const { dtype, shape, size } = tensor;
    const name = input.tensors.get(tensor)!.label;
    if (theirs[i]?.name !== tensor.name) {
      throw new Mismatch(`Tensor "${name}" is missing, or has moved.`);
    }
    if (theirs[i].dtype !== dtype) {
      throw new Mismatch(`Tensor "${name}" is ${theirs[i].dtype}, and not ${dtype}.`);
    }
    if (tensor === reshaped || (`${theirs[i].shape}` === `${shape}` && theirs[i].size === size)) {
      continue;
    }
    throw new Mismatch(`Tensor "${name}" has the shape [${theirs[i].shape}], and not [${shape}].`);
  }
  const extra = theirs[ours.length];
  if (extra) throw new Mismatch(`The input has no tensor "${extra.name}".`);
}

/** Lines a chosen tensor up with its output, as `ContainerComparer.checkMatrix` does. */
export async function checkTensor<T>(
  input: Run,
  label: string,
  { tensor: { shape }, plan }: Span,
  settings: CompareSettings,
  edit: Edit | undefined,
  certify: (output: Comparison) => Promise<T>,
): Promise<T> {
  const written = { plan, stored: [], traits: plan.dataset.traits };
  const result = await checkMatrix(input, written, settings, edit, certify).catch((error) => {
    throw error instanceof Mismatch
      ? new Mismatch(`In tensor "${label}": ${error.message}`)
      : error;
  });
  if (`${shape}` === `${shapeOf(plan.rows, plan.cols, input.plan.dataset)}`) return result;
  throw new Mismatch(`Tensor "${label}" has the right values in another shape, [${shape}].`);
}
