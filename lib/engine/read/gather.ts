import { NormballError } from "../../core/errors.ts";
import type { Matrix } from "../../core/types.ts";
import { freeMemory } from "./free_memory.ts";
import type { Plan } from "../plan/plan.ts";
import type { Run } from "../run.ts";
import { formatSize } from "../../storage/format_size.ts";
import { sampleRows } from "./sample.ts";

/** The whole matrix, and where in its values each partition's rows end. */
export interface Gathered {
  matrix: Matrix;
  ends: number[];
}

/** The budget for a matrix that must be held whole: unless one was given, what the machine has free. */
export function roomIn({ memory, mayGrow }: Plan): number {
  return mayGrow ? Math.max(memory, freeMemory()) : memory;
}

/** Refuses work that needs more than the budget, and says how much would do. */
export function demandMemory(plan: Plan, bytes: number, what: string, memory = plan.memory): void {
  if (bytes <= memory) return;
  const needed = formatSize(bytes, Math.ceil);
  throw new NormballError(
    "NOT_ENOUGH_MEMORY",
    `${what} needs ${needed} in memory, and the budget is ${formatSize(memory)}. ` +
      `Pass --memory ${needed.replace(" ", "")} or more.`,
  );
}

/** Reads the whole matrix into memory, if it fits with `spare` more bytes to work in. */
export async function gather(run: Run, spare: number, what = "This"): Promise<Gathered> {
  const { values, float32 } = run.plan;
  const needed = values * (float32 ? 4 : 8) + spare;
  demandMemory(run.plan, needed, what, roomIn(run.plan));
  return await readMatrix(run.cachingBeside(needed));
}

/** The same, for a caller who knows that it fits. */
export async function readMatrix(run: Run): Promise<Gathered> {
  const { values, cols, float32 } = run.plan;
  const data = new (float32 ? Float32Array : Float64Array)(values);
  const ends: number[] = [];
  let filled = 0;
  for await (const [parts] of run.pass(sampleRows, "gathering", () => 1)) {
    for (const part of parts) {
      data.set(part, filled);
      filled += part.length;
    }
    ends.push(filled);
  }
  return { matrix: { data: data.subarray(0, filled), rows: cols && filled / cols, cols }, ends };
}
