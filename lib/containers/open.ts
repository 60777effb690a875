import { PendingRun, type RunSettings } from "../engine/start_run.ts";
import { CHECKPOINT } from "./checkpoint/checkpoint.ts";
import type { Container, ContainerKind, MatrixChoice } from "./container.ts";
import { NPZ } from "./npz/npz.ts";
import { TABLE } from "./table/table.ts";

/** Every kind of container. The first that matches is taken. */
const KINDS: ContainerKind[] = [CHECKPOINT, NPZ, TABLE];

/** Opens whatever the input is. Without a choice, the container only tells of itself. */
export async function openContainer(
  settings: RunSettings,
  choice?: MatrixChoice,
): Promise<Container> {
  await using pending = await PendingRun.begin(settings);
  const kind = KINDS.find((each) => each.matches(pending.files.found))!;
  return await kind.open(pending, choice);
}
