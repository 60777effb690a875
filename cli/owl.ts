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
    topk:K      K ones, then zeros`)
    .addHelpText(
      "after",
      `
Examples:
  normball owl weights.parquet -o tied.parquet --weights oscar:1,0.1 --ratio 0.5
  cat rows.csv | normball owl - -o - --weights l1 --radius 1`,
    );
}
