import { PendingRun, type RunSettings } from "../../engine/start_run.ts";
import { CHECKPOINT } from "../checkpoint/checkpoint.ts";
import type { Container, MatrixChoice } from "../container.ts";
import { NPZ } from "../npz/npz.ts";
import { TABLE } from "../table/table.ts";
import { readSparse, type SparseInput } from "./read_sparse.ts";

/** Like `openContainer`, for a command that also takes a sparse matrix. The input is found only once. */
export async function openInput(
  settings: RunSettings,
  choice: MatrixChoice,
): Promise<Container | SparseInput> {
  await using pending = await PendingRun.begin(settings);
  const sparse = await readSparse(pending);
  if (sparse) return sparse;
  const kind = [CHECKPOINT, NPZ, TABLE].find((each) => each.matches(pending.files.found))!;
  return await kind.open(pending, choice);
}
