// The passes that find the lengths of a whole data set's rows or columns, and the groups' weights.
import { ArgumentError } from "../../core/errors.ts";
import { ColumnLengths, groupLengths } from "../../core/group_owl/lengths.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import { demandMemory, roomIn } from "../../engine/read/gather.ts";
import { startsOf } from "../../engine/read/row_counts.ts";
import type { Run } from "../../engine/run.ts";
import type { Problem } from "../problem.ts";

export function joined(parts: Float64Array[]): Float64Array {
  const starts = startsOf(parts.map(({ length }) => length));
  const all = new Float64Array(starts.at(-1)!);
  parts.forEach((part, i) => all.set(part, starts[i]));
  return all;
}

/** A pass that gives the length of each row. */
export function measureRows({ chunks }: PassInput, _: null): Float64Array {
  return joined(Array.from(chunks(), ({ matrix }) => groupLengths(matrix, false)));
}

/** A pass that gives a summary of ColumnLengths. */
export function measureColumns({ chunks }: PassInput, cols: number): Float64Array {
  const lengths = new ColumnLengths(cols);
  for (const { matrix } of chunks()) lengths.add(matrix);
  return lengths.summary();
}

/**
 * Holds a number for each row, as a pass gives them. Only that pass counts the rows of a text file, so
 * once they exceed the budget it goes on counting, to tell how much memory would do.
 */
export class RowNumbers {
  readonly #plan: Plan;
  readonly #bytesPerRow: number;
  readonly #room: number;
  readonly #parts: Float64Array[] = [];
  #rows = 0;

  /** `bytesPerRow` is what all the work on these numbers will take. */
  constructor(plan: Plan, bytesPerRow: number) {
    this.#plan = plan;
    this.#bytesPerRow = bytesPerRow;
    this.#room = roomIn(plan);
    const isCounted = !plan.dataset.members.some(({ traits }) => traits.untyped);
    if (isCounted && plan.nulls !== "skip") this.#demandRoom(plan.rows);
  }

  add(part: Float64Array): void {
    this.#rows += part.length;
    if (this.#rows * this.#bytesPerRow <= this.#room) this.#parts.push(part.slice());
  }

  /** All the numbers, and where each part begins in them. The parts are let go. */
  take(): { values: Float64Array; starts: number[] } {
    this.#demandRoom(this.#rows);
    const parts = this.#parts.splice(0);
    return { values: joined(parts), starts: startsOf(parts.map(({ length }) => length)) };
  }

  #demandRoom(rows: number): void {
    const what = "Sorting the rows' lengths, which --weights l1 can do without,";
    demandMemory(this.#plan, rows * this.#bytesPerRow, what, this.#room);
  }
}

/** The rows' lengths from one pass, and where each partition's begin. */
export function gatherRowLengths(
  run: Run,
  bytesPerRow: number,
): Promise<{ values: Float64Array; starts: number[] }> {
  const lengths = new RowNumbers(run.plan, bytesPerRow);
  return run.remember(["rowLengths"], async () => {
    const caching = run.cachingBeside(run.plan.rows * bytesPerRow);
    for await (const [part] of caching.pass(measureRows, "measuring", () => null)) {
      lengths.add(part);
    }
    return lengths.take();
  });
}

/** The columns' lengths from one pass. */
export function gatherColumnLengths(run: Run): Promise<Float64Array> {
  const { cols } = run.plan;
  return run.remember(["columnLengths"], async () => {
    const lengths = new ColumnLengths(cols);
    for await (const [part] of run.cachingBeside(0).pass(measureColumns, "measuring", () => cols)) {
      lengths.merge(part);
    }
    return lengths.lengths();
  });
}

/** The weights for so many groups. An error speaks of rows or columns, where OWL's speaks of values. */
export function groupWeights(
  { axis, weightsFor }: Problem,
  plan: Plan,
  count: number,
): Float64Array {
  try {
    return weightsFor(count, axis === "columns" ? plan : undefined);
  } catch (error) {
    if (error instanceof ArgumentError) {
      error.message = error.message.replace(/(?<=for (\d+|each) )value/g, axis.slice(0, -1));
    }
    throw error;
  }
}
