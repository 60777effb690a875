// The operators that clip a chunk's matrix in place. With `dual` they leave what clipping removes.
import type { Operator } from "../../containers/operation.ts";
import { measureDistortion } from "../../core/distortion.ts";
import { roundToHalfPrecision, roundTowardZero } from "../../core/half.ts";
import { clipColumns, clipRows } from "../../core/l1inf/clip.ts";
import { capsAt } from "../../core/l1inf/find_caps.ts";
import { l1InfNorm } from "../../core/l1inf/norms.ts";
import { moreauComplement } from "../../core/moreau.ts";
import { sumOf } from "../../core/rounding.ts";
import type { Floats } from "../../core/types.ts";

export interface RowClipping {
  multiplier: number;
  dual?: boolean;
  /** Also finds the input's norm, if solving has not. */
  measureInput?: boolean;
}

export function clipEachRow(_: unknown, { multiplier, dual, measureInput }: RowClipping): Operator {
  return ({ matrix }, halfRounding) => {
    const inputNorm = measureInput ? l1InfNorm(matrix) : 0;
    const caps = capsAt(matrix, multiplier);
    // Values that are not clipped are 16-bit floats already, so it is enough to round the caps.
    const roundsCaps = halfRounding && !dual && !halfRounding.columns;
    if (roundsCaps) roundTowardZero(caps, halfRounding.type);
    if (dual) moreauComplement(matrix.data, matrix.data, (into) => clipRows(matrix, caps, into));
    else if (multiplier > 0) clipRows(matrix, caps, matrix.data);
    if (!halfRounding || roundsCaps) return { inputNorm, outputNorm: sumOf(caps) };
    roundToHalfPrecision(matrix, halfRounding);
    return { inputNorm, outputNorm: l1InfNorm(matrix) };
  };
}

interface ColumnClipping {
  caps: Floats;
  dual: boolean;
  /** Also finds the Euclidean length of the columns that are not zeroed. */
  measureSurvivors: boolean;
}

export function clipEachColumn(_: unknown, request: ColumnClipping): Operator {
  const { caps, dual, measureSurvivors } = request;
  return ({ matrix }, halfRounding) => {
    const { data } = matrix;
    if (measureSurvivors) clipColumns(matrix, caps.map((cap) => cap > 0 ? Infinity : 0), data);
    const survivors = measureSurvivors ? measureDistortion(matrix, data).input : undefined;
    // Clipping float32 rounds float64 caps in place, and other partitions share them.
    const own = caps.BYTES_PER_ELEMENT > data.BYTES_PER_ELEMENT ? caps.slice() : caps;
    if (dual) moreauComplement(data, data, (into) => clipColumns(matrix, own, into));
    else clipColumns(matrix, own, data);
    if (halfRounding) roundToHalfPrecision(matrix, halfRounding);
    return { survivors };
  };
}
