import type { Command } from "commander";
import { projectionCommand } from "./projection.ts";

export function pruneCommand(): Command {
  return projectionCommand("prune")
    .summary("keep the largest rows, columns or values as they are, and zero or drop the rest")
    .usage("INPUT... -o OUTPUT --keep K|P% | --protect LIST [options]")
    .description(`Keeps the K rows or columns with the largest sums of magnitudes, which are
those that l1inf would keep; or the K largest values, which owl would keep.
Unlike those, it leaves what it keeps bit for bit, in its own type.
Of groups that tie, the earlier stays.`)
    .addHelpText(
      "after",
      `
Examples:
  normball prune vectors.npy -o half.npy --keep 50% --groups columns --drop --kept dimensions.csv
  normball prune queries.npy -o half_queries.npy --groups columns --drop --protect @dimensions.csv
  normball prune words.parquet -o top.parquet --keep 20000 --drop --id word --protect @special.txt
  normball prune weights.npy -o sparse.npy --keep 10% --groups values`,
    );
}
