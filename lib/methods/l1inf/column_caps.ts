// The passes that find the caps of a data set's columns, in memory that does not grow with its rows.
import { tooLargeToSum } from "../../core/checks.ts";
import type { ColumnNorms, ColumnWindows } from "../../core/l1inf/columns/collector.ts";
import {
  columnCapsAt,
  findColumnCaps,
  normsAreFinite,
} from "../../core/l1inf/columns/find_column_caps.ts";
import { firstWindows, searchSizesFor } from "../../core/l1inf/columns/find_column_caps.ts";
import { columnNorms, predictNorms } from "../../core/l1inf/columns/predict.ts";
import { type CapsGoal, ColumnSearch } from "../../core/l1inf/columns/search.ts";
import { sumOf } from "../../core/rounding.ts";
import type { Matrix } from "../../core/types.ts";
import type { Run } from "../../engine/run.ts";
import { keptCount, radiusOf, type Size } from "../problem.ts";
import { sampleOf } from "../../engine/read/sample.ts";
import { summarize } from "./column_summary.ts";
import { cutOf } from "../../core/select/cut.ts";
import { readMatrix } from "../../engine/read/gather.ts";

/** The search holds about this many bytes for each column, so shorter columns are read whole. */
const STATE = 1280;
/** The bytes that a listed magnitude takes, on its way from a thread to the search. */
const LISTED = 64;
/** A sample of fewer rows says too little. */
const FEWEST = 16;

export interface ColumnCaps {
  caps: Float64Array;
  multiplier: number;
}

/** The caps for each size that was asked for. */
export interface CapsBySize {
  norms: ColumnNorms;
  found: ColumnCaps[];
}

/** A column is zeroed exactly when its sum is at most the multiplier, so a count gives that too. */
function goalOf(size: Size, { maxima, sums }: ColumnNorms): CapsGoal {
  const radius = radiusOf(size, sumOf(maxima));
  if (radius !== undefined) return { radius };
  if (size.by !== "keep") return { multiplier: size.by === "step" ? size.step : 0 };
  // The 0 after the sums is the multiplier if every column stays.
  const keys = new Float64Array(sums.length + 1);
  keys.set(sums);
  return { multiplier: Math.max(0, cutOf(keys, keptCount(size.keep, sums.length) + 1).threshold) };
}

/** Windows from a sample of a few partitions, or none. */
function guessWindows(run: Run, sizes: Size[], room: number): Promise<ColumnWindows[]> {
  const { rows, cols, memory } = run.plan;
  return run.remember(["columnGuess", sizes], async () => {
    if (FEWEST * cols > memory / 32) return [];
    const { matrix } = await sampleOf(run);
    if (matrix.rows < FEWEST) return [];
    const norms = predictNorms(matrix, rows);
    if (!normsAreFinite(norms)) return [];
    return sizes.map((size) => firstWindows(matrix, rows, goalOf(size, norms), room));
  });
}

/** On most data that takes two reads, however many sizes there are. */
export async function columnCapsFor(run: Run, sizes: Size[]): Promise<CapsBySize> {
  const { rows, cols, memory, float32 } = run.plan;
  if (rows * (float32 ? 4 : 8) <= STATE) {
    const size = run.plan.values * (float32 ? 4 : 8);
    return inMemory((await readMatrix(run.cachingBeside(2 * size))).matrix, sizes);
  }
  const afforded = Math.floor(memory / (LISTED * Math.max(1, cols) * sizes.length));
  const room = Math.max(16, Math.min(searchSizesFor(rows).room, afforded));
  // The guess does not depend on whether partitions are kept, so no executor changes a result.
  const first = await guessWindows(run, sizes, room);
  const keeping = run.cachingBeside(cols * sizes.length * (STATE + LISTED * room / 2));
  const { norms, tallies } = await summarize(keeping, { measured: cols, windows: first });
  if (!normsAreFinite(norms)) throw tooLargeToSum();
  const searches = sizes.map((size) => new ColumnSearch(norms, goalOf(size, norms), room));
  for (const [i, windows] of first.entries()) searches[i].learn(windows, tallies[i]);
  await finish(keeping, searches);
  return { norms, found: searches.map((search) => search.result()) };
}

/** Makes passes, which the searches share, until none has more to ask. */
async function finish(run: Run, searches: ColumnSearch[]): Promise<void> {
  const asked = searches.map((search) => ({ search, windows: search.next() }));
  const open = asked.filter(({ windows }) => windows);
  if (open.length === 0) return;
  const windows = open.map(({ windows }) => windows!);
  const { tallies } = await summarize(run, { measured: 0, windows });
  for (const [i, { search }] of open.entries()) search.learn(windows[i], tallies[i]);
  return finish(run, open.map(({ search }) => search));
}

function inMemory(matrix: Matrix, sizes: Size[]): CapsBySize {
  const norms = columnNorms(matrix);
  if (!normsAreFinite(norms)) throw tooLargeToSum();
  const found = sizes.map((size) => {
    const goal = goalOf(size, norms);
    if ("radius" in goal) return findColumnCaps(matrix, goal.radius);
    const { multiplier } = goal;
    // These sums chose the multiplier, so they decide, whatever the kernel's own round to.
    const caps = columnCapsAt(matrix, multiplier);
    return { multiplier, caps: caps.map((cap, col) => norms.sums[col] > multiplier ? cap : 0) };
  });
  return { norms, found };
}
