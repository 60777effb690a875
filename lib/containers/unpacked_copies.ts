import type { Plan } from "../engine/plan/plan.ts";
import type { BorrowedResources } from "../engine/start_run.ts";
import type { Destination } from "../storage/destination.ts";
import { isRemote } from "../storage/paths.ts";
import { refuse } from "../storage/refuse.ts";

/** An unpacked copy waits beside the output. If that is in a bucket, only this machine has the copy. */
export function checkWorkersSeeCopies(
  plan: Plan,
  { executor }: BorrowedResources,
  { path }: Destination,
): void {
  const packed = plan.dataset.members.find(({ packedSize }) => packedSize !== undefined);
  if (!packed || !executor || !isRemote(path)) return;
  refuse(
    `${packed.file.label} is compressed, and with an output in a bucket, workers cannot see its ` +
      "unpacked copy. Unpack it first, write to a shared disk, or leave out --redis.",
  );
}
