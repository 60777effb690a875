import type { Command } from "commander";
import { projectionCommand } from "./projection.ts";

export function owlCommand(): Command {
  return projectionCommand("owl")
    .summary("sparsify and tie values: project each row onto an ordered weighted ℓ1 ball")
    .usage("INPUT... -o OUTPUT --weights SPEC (--radius R | --ratio F | --keep K) [options]")
    .description(`Finds for each row the nearest vector with

    Σ w[i] · (its i-th largest magnitude)  ≤  R

Small values become 0, and similar ones become equal. For vectors of length n:

    oscar:A,B   w[i] = A + B·(n − i)      l1     all ones
    bh:Q        w[i] = Φ⁻¹(1 − i·Q/2n)    linf   1, 0, 0, …
    topk:K      K ones, then zeros

With --groups rows or columns, the whole input is one ball, and the magnitudes
are the groups' Euclidean lengths. Weak groups become zeros, and the others are
scaled and keep their direction. With --weights l1 that is the group lasso's norm.`)
    .addHelpText(
      "after",
      `
Examples:
  normball owl weights.parquet -o tied.parquet --weights oscar:1,0.1 --ratio 0.5
  normball owl weights.parquet -o few.parquet --weights l1 --groups columns --keep 8 --drop
  cat rows.csv | normball owl - -o - --weights l1 --radius 1`,
    );
}
