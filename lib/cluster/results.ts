// The folder beside the output in which a run's results and pending bytes wait.
import { basename, dirname, join } from "node:path";
import { digestOf } from "../engine/execute/plain_data.ts";
import type { Outcome } from "../engine/execute/task.ts";
import type { Destination } from "../storage/destination.ts";
import { folderOf, isRemote, joinPath, nameOf } from "../storage/paths.ts";
import { removeObjects } from "../storage/remote/remote.ts";
import { storeOf } from "../storage/stores.ts";

/** The start of the name of a folder of results. */
export const RESULTS = ".normball-results-";
/** A bucket has no folders, so an object of this name tells workers that the run goes on. */
const OPEN = "open";

/** The folder's name follows from the output alone, so a new run finds a killed run's results. */
export function resultsFolder({ path, isFolder, place }: Destination): string {
  if (!isRemote(path)) {
    const name = RESULTS + digestOf(isFolder ? "" : basename(path)).slice(0, 8);
    return join(Deno.realPathSync(dirname(place.workspace.path)), name);
  }
  const name = RESULTS + digestOf(isFolder ? "" : nameOf(path)).slice(0, 8);
  return joinPath(isFolder ? path : folderOf(path), name);
}

/** Makes the folder and locks it, until it is removed. */
export async function holdResults(
  folder: string,
  destination: Destination,
): Promise<AsyncDisposable> {
  const store = storeOf(folder);
  await using stack = new AsyncDisposableStack();
  // In a bucket the lock is beside the folder, so that it outlasts all that is in there.
  stack.use(await store.lock(isRemote(folder) ? `${folder}.held` : folder, destination.path));
  destination.place.own(true);
  if (isRemote(folder)) {
    const marker = joinPath(folder, OPEN);
    stack.defer(() => store.clear(folder).catch(() => {}));
    stack.defer(() => removeObjects([marker]).catch(() => {}));
    await store.write(marker, []);
  } else {
    // Moved rather than removed, in case a worker is still writing into it.
    stack.defer(() => Deno.renameSync(folder, destination.workspace.newPath()));
  }
  return stack.move();
}

/** Whether the run that a folder in a bucket belongs to has ended. */
export async function isClosed(folder: string): Promise<boolean> {
  return isRemote(folder) && !await storeOf(folder).read(joinPath(folder, OPEN));
}

/** Removes what a task has stored, if its run has ended and so can no longer clean it up. */
export async function withdrawIfClosed(
  result: string,
  { pendingFiles = [] }: Outcome,
): Promise<void> {
  const folder = folderOf(result);
  if (!await isClosed(folder)) return;
  await removeObjects([result, ...pendingFiles.map((name) => joinPath(folder, name))]);
}
