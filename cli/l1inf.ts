import type { Command } from "commander";
import { projectionCommand } from "./projection.ts";

export function l1infCommand(): Command {
  return projectionCommand("l1inf")
    .summary("bound rows, and zero the weak ones: project the whole input onto an ℓ1,∞ ball")
    .usage("INPUT... -o OUTPUT (--radius R | --ratio F | --keep K) [options]")
    .description(`Finds the nearest matrix with

    Σ over rows of (the row's largest magnitude)  ≤  R

Weak rows become all zeros, and the rest are clipped, each to a cap of its own.
All the inputs are one matrix, however large. To remove weak rows and leave the
others as they are, use prune.`)
    .addHelpText(
      "after",
      `
Examples:
  normball l1inf weights.parquet -o bounded.parquet --ratio 0.25
  normball l1inf coefficients/ -o selected/ --ratio 0.1 --drop`,
    );
}
