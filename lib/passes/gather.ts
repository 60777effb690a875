import { NormballError } from "../core/errors.ts";
import type { Matrix } from "../core/types.ts";
import type { Run } from "../engine/run.ts";
import { formatSize } from "../options/sizes.ts";

/** The whole matrix, and where in its values each partition's rows end. */
export interface Gathered {
  matrix: Matrix;
  ends: number[];
}

/** An upper bound of the matrix's shape, known before reading. */
export function shapeOf({ dataset, reading }: Run): { rows: number; cols: number } {
  const partitions = Array.isArray(dataset.partitions) ? dataset.partitions : [];
  return { rows: partitions.reduce((sum, { rows }) => sum + rows, 0), cols: reading.cols };
}

/** Refuses work that needs more than the budget, and says how much would do. */
export function demandMemory(run: Run, bytes: number, what: string): void {
  if (bytes <= run.memory) return;
  const needed = formatSize(bytes, Math.ceil);
  throw new NormballError(
    "NOT_ENOUGH_MEMORY",
    `${what} needs ${needed} in memory, and the budget is ${
      formatSize(run.memory)
    }. Pass --memory ${needed.replace(" ", "")} or more.`,
  );
}

/** Reads the whole matrix into memory, if it fits with `spare` more bytes to work in. */
export async function gather(run: Run, spare: number, what = "This"): Promise<Gathered> {
  const { rows, cols } = shapeOf(run), type = run.float32 ? Float32Array : Float64Array;
  const needed = rows * cols * type.BYTES_PER_ELEMENT + spare;
  demandMemory(run, needed, what);
  run.keepIfFits(needed);
  const data = new type(rows * cols), ends: number[] = [];
  let filled = 0;
  for await (const [parts] of run.pass("gather", "gathering", () => null)) {
    for (const part of parts) data.set(part, (filled += part.length) - part.length);
    ends.push(filled);
  }
  return { matrix: { data: data.subarray(0, filled), rows: cols && filled / cols, cols }, ends };
}
