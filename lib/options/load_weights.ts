import { ArgumentError, DataError } from "../core/errors.ts";
import { checkWeights } from "../core/owl/check_weights.ts";
import type { Controls } from "../engine/controls.ts";
import { gather } from "../engine/read/gather.ts";
import { about } from "../storage/faults.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import type { Weights } from "./option_types.ts";
import { weightsFile } from "./weights_spec.ts";
import { openTable } from "../containers/table/open_table.ts";
import { smallTableSettings } from "./run_settings.ts";

/** The weights, with `@file` replaced by the file's one row or one column of numbers. */
export async function loadWeights(
  { weights, signal, onWarning }: Controls & { weights?: Weights },
): Promise<Weights | undefined> {
  const path = weightsFile(weights);
  if (!path) return weights;
  await using run = await openTable(
    smallTableSettings({ input: path, signal, onWarning }),
    (schema, traits) => {
      return { matrix: chooseMatrix(schema, {}, traits, true) };
    },
  );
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
      error.message = error.message.replace(/(\. [^.]*--[^.]*)+\.$/, ". Make it a number.");
    }
    throw about(path, error);
  }
}
