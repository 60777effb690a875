// What a method offers to the commands. docs/contributing.md shows how to add one.
import type { Comparison } from "../containers/compare/comparison.ts";
import type { Container } from "../containers/container.ts";
import type { Edit } from "../containers/operation.ts";
import type { Totals } from "../containers/write/totals.ts";
import type { PassFunction } from "../engine/execute/pass.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Run } from "../engine/run.ts";
import type { Trial } from "./sweep.ts";
import type { Problem, ProblemOutline, Size } from "./problem.ts";

/** What solving has found: the edit that makes the result, and the figures that are known already. */
export interface Solution extends Edit {
  radius?: number;
  multiplier?: number;
  inputNorm?: number;
  outputNorm?: number;
  /** The Euclidean length that the columns which stay had in the input. */
  survivors?: number;
  /** How many groups were chosen to stay, and out of how many. */
  selected?: { count: number; outOf: number };
}

/** The figures of a Report that depend on the method. */
export interface Figures {
  kept: number | null;
  inputNorm: number;
  outputNorm: number | null;
}

/** A matrix that has been solved and written. */
export interface Result {
  plan: Plan;
  solution: Omit<Solution, "operationFor">;
  totals: Totals;
}

/**
 * What a value's result depends on: its own row, so that one pass does it all; the whole matrix, which
 * is read in parts; or the whole matrix, which must be in one process's memory.
 */
export type Reach = "row" | "streamed" | "memory";

export interface Method<Evidence = unknown> {
  /** Its passes, operators and certifiers, which tasks name. */
  passes: PassFunction[];
  /** Whether each value of a result is 0 or its input, so that it needs no floats and no rounding. */
  keepsValues: boolean;
  reach(outline: ProblemOutline): Reach;
  /** Makes whatever passes it takes to find the edit of one matrix. */
  solve(run: Run, problem: Problem): Promise<Solution>;
  /** What each of some sizes would do to one matrix. They share their passes. */
  sweep(run: Run, problem: Problem, sizes: Size[]): Promise<Trial[]>;
  /** Holds an output to the certificate, with no help from the solver. Throws a Mismatch if it fails. */
  certify(run: Run, problem: Problem, output: Comparison): Promise<Evidence>;
  figures(problem: Problem, result: Result): Figures;
  /** What a user should know of a result that is exact, but may not be what was wanted. */
  warn(problem: Problem, result: Result): Iterable<string>;
  /** For a method that can treat a container's matrices as one problem. */
  together?: {
    /** For each matrix, a solution for each size. */
    solve(container: Container, run: Run, problem: Problem, sizes: Size[]): Promise<Solution[][]>;
    /** Judges what `certify` has returned for each matrix. */
    certify(container: Container, problem: Problem, evidence: Evidence[]): void;
  };
}
