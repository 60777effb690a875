// What the commands that rewrite files tell `rewriting`, which writes a table or a checkpoint for them.
import type { Run } from "../engine/run.ts";
import type { BorrowedResources } from "../engine/start_run.ts";
import type { Found } from "../options/record.ts";
import type { Solution } from "../containers/operation.ts";
import type { Totals } from "../containers/write/totals.ts";
import type { Destination } from "../storage/destination.ts";
import type { Findings } from "./report.ts";

/** Where a command writes, and what it is lent. */
export interface Setup extends Pick<BorrowedResources, "executor" | "memo"> {
  destination: Destination;
  /** Where the table of what stayed goes. */
  kept?: Destination;
}

/** The solved problem of one matrix. */
export interface Solved {
  solution: Solution;
  /** What it adds to the record, if it is the only one. */
  found?: Pick<Found, "radius" | "multiplier">;
  /** Completes what writing the result has shown. */
  conclude(findings: Findings, totals: Totals): { findings: Findings; warnings: string[] };
}

/** A command, once its input is open. */
export interface Recipe {
  /** The lists that its options name, for the record. */
  loaded: Pick<Found, "weights" | "protect">;
  /** Solves the problem of a table, or of the chosen tensor with this index. */
  solve(run: Run, index: number): Promise<Solved>;
}

/** A run, and the files that it is to write. */
export interface Rewriting {
  run: Run;
  /** Solves and writes, with a record of how. The files are left to be committed. */
  apply(recipe: Recipe): Promise<Findings>;
}
