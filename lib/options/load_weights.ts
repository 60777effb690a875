import { ArgumentError, DataError } from "../core/errors.ts";
import { checkWeights } from "../core/owl/check_weights.ts";
import { about } from "../storage/faults.ts";
import type { Controls, Weights } from "./option_types.ts";
import { gather } from "../passes/gather.ts";
import { Run } from "../engine/run.ts";
import { weightsFile } from "./weights_spec.ts";

/** The weights, with `@file` replaced by the file's one row or one column of numbers. */
export async function loadWeights(
  weights: Weights,
  { signal, onWarning }: Controls,
): Promise<Weights> {
  const path = weightsFile(weights);
  if (!path) return weights;
  await using run = await Run.open({ input: path, signal, onWarning, threads: 1, memory: "1TB" }, {
    integers: true,
  });
  try {
    const { data, rows, cols } = (await gather(run, 0)).matrix;
    if (rows !== 1 && cols !== 1) {
      throw new ArgumentError(
        "INVALID_WEIGHTS",
        `It holds ${rows} x ${cols} numbers. Give the weights as one row or one column.`,
      );
    }
    return checkWeights(data, data.length);
  } catch (error) {
    if (error instanceof DataError) {
      // The usual remedies are flags, and those apply to the input alone.
      error.message = error.message.replace(/\. [^.]*--[^.]*\.$/, ". Make it a number.");
    }
    throw about(path, error);
  }
}
