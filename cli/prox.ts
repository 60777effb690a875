import type { Command } from "commander";
import { projectionCommand } from "./projection.ts";

export function proxCommand(): Command {
  return projectionCommand("prox")
    .summary("apply the proximal operator of a norm, or of its dual")
    .usage("INPUT... -o OUTPUT --norm owl|l1inf --step S [--dual] [options]")
    .description(`Finds, for the input b, the x that minimizes

    ½‖x − b‖²  +  S · norm(x)

The OWL norm takes --weights, and works on each row, or with --groups on the
lengths of all the rows or columns. ℓ1,∞ works on the whole input.`)
    .addHelpText(
      "after",
      `
Example:
  normball prox weights.parquet -o shrunk.parquet --norm owl --weights bh:0.1 --step 0.05`,
    );
}
