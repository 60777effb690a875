// A sparse design is read as a few dense columns, its codes, which then expand to the features. So
// targets, missing values, tasks and folds are read by the same passes as for a dense design.
import type { Matrix } from "../../../core/types.ts";
import type { SparseRows } from "../../../fit/designs/sparse_rows.ts";
import type { Feature } from "../../../table/features.ts";

/** What a model says of its sparse design. That of LIBSVM data says what the first index was. */
export const DESIGN_KINDS = ["sparse", "libsvm-0", "libsvm-1"] as const;
export type DesignKind = typeof DESIGN_KINDS[number];

/** The label of code 0, which sets no feature. No level is empty, and `--nulls zero` gives this code. */
export const NO_LEVEL = "";

export interface Coding {
  codes: Feature[];
  /** The features of some rows, whose first columns are the codes. */
  expand(coded: Matrix): SparseRows;
}

export interface SparseDesign {
  kind: DesignKind;
  /** The number of columns in a sparse file, its targets among them. */
  width?: number;
  /** The features that hold no value and are not fitted. They still count for the OWL weights. */
  emptyFeatures: number;
}

/**
 * Codes each column of levels by the position of a row's level; any other feature is its own code.
 * The levels that are `listed` and not among the `features` set none.
 */
export function levelCoding(features: Feature[], listed: Feature[] = features): Coding {
  const positions = new Map(features.map((feature, i) => [feature, i]));
  const groups = [...Map.groupBy(listed, (each) => each.level === undefined ? each : each.place)];
  const codes = groups.map(([, own]): Feature => {
    const [{ place, column, level }] = own;
    if (level === undefined) return own[0];
    return { place, column, labels: [NO_LEVEL, ...own.map(({ level }) => level!)] };
  });
  const targets = groups.map(([, own]) =>
    Int32Array.from(own, (each) => positions.get(each) ?? -1)
  );

  function expand({ data, rows, cols }: Matrix): SparseRows {
    const values = new Float64Array(rows * codes.length);
    const indices = new Int32Array(values.length);
    const offsets = new Int32Array(rows + 1);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      for (let col = 0; col < codes.length; col++) {
        const code = data[row * cols + col], isLevel = codes[col].labels !== undefined;
        // Only a row that is skipped still has a missing code.
        if (code === 0 || Number.isNaN(code)) continue;
        indices[count] = targets[col][isLevel ? code - 1 : 0];
        if (indices[count] >= 0) values[count++] = isLevel ? 1 : code;
      }
      offsets[row + 1] = count;
    }
    const entries = { values: values.slice(0, count), indices: indices.slice(0, count) };
    return { ...entries, offsets, rows, cols: features.length };
  }
  return { codes, expand };
}
