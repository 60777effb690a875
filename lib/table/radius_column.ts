import { RowFault } from "../storage/faults.ts";
import type { Chunk } from "./chunk.ts";
import { toFloats } from "./to_floats.ts";

/** The radius of each of a chunk's matrix rows. `names` are those of the batch's columns. */
export function radiiOf(
  { others, matrixRows, matrix }: Chunk,
  name: string,
  names: string[],
): Float64Array {
  const all = toFloats(others[names.indexOf(name)]!, () => {});
  return Float64Array.from({ length: matrix.rows }, (_, i) => {
    const row = matrixRows?.[i] ?? i;
    if (all[row] >= 0) return all[row];
    const value = Number.isNaN(all[row]) ? "missing" : all[row];
    const problem = `column "${name}" is ${value}`;
    throw new RowFault("INVALID_RADIUS", row, `${problem}. Give each row a radius of 0 or more.`);
  });
}
