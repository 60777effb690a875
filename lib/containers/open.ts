import { PendingRun, type RunSettings } from "../engine/start_run.ts";
import { CHECKPOINT } from "./checkpoint/checkpoint.ts";
import type { Container, ContainerKind, MatrixChoice } from "./container.ts";
import { NPZ } from "./npz/npz.ts";
import { readSparse, type SparseInput } from "./sparse/read_sparse.ts";
import { TABLE } from "./table/table.ts";

/** Every kind of container. The first that matches is taken. */
const KINDS: ContainerKind[] = [CHECKPOINT, NPZ, TABLE];

function openFound(pending: PendingRun, choice?: MatrixChoice): Promise<Container> {
  return KINDS.find((kind) => kind.matches(pending.files.found))!.open(pending, choice);
}

/** Opens whatever the input is. Without a choice, the container only tells of itself. */
export async function openContainer(
  settings: RunSettings,
  choice?: MatrixChoice,
): Promise<Container> {
  await using pending = await PendingRun.begin(settings);
  return await openFound(pending, choice);
}

/** Like `openContainer`, for a command that also takes a sparse matrix. The input is found only once. */
export async function openInput(
  settings: RunSettings,
  choice: MatrixChoice,
): Promise<Container | SparseInput> {
  await using pending = await PendingRun.begin(settings);
  return await readSparse(pending) ?? await openFound(pending, choice);
}
