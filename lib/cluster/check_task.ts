// A worker takes tasks from whoever can write to the queue, so it trusts nothing in them.
import { basename, dirname, isAbsolute, join } from "node:path";
import { FileError, NormballError } from "../core/errors.ts";
import { fromBytes } from "../engine/plain_data.ts";
import { DELIVER } from "../engine/shelf.ts";
import type { Task } from "../engine/task.ts";
import { FORMAT_NAMES } from "../formats/format_names.ts";
import { systemFault } from "../storage/faults.ts";
import type { Delivery } from "../storage/parcels.ts";
import { isWithin } from "../storage/paths.ts";
import { isWorkspaceFile } from "../storage/workspace.ts";
import { VERSION } from "../version.ts";
import { clusterFault, type Message } from "./connection.ts";
import type { PartReader } from "./shared_parts.ts";

/** The passes that go to workers. The others would carry the data itself. */
const PASSES = [
  DELIVER,
  "sampleRows",
  "ownMultiplier",
  "breakpoints",
  "rowSums",
  "capsTotal",
  "rowCount",
  "probeKeys",
  "columnSums",
  "columnSummary",
  "write",
  "writeStretch",
];
/** The start of the name of a folder of results. */
export const RESULTS = ".normball-results-";

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && value as number >= 0;
}

/** The path with its links followed, if it is under the root; nothing if it is not there. */
function confined(path: string, root: string): string | undefined {
  const outside = clusterFault(
    `${path} is outside the worker's --root, ${root}. Put the data and the output under it.`,
  );
  if (!isAbsolute(path) || !isWithin(path, root)) throw outside;
  let real: string;
  try {
    real = Deno.realPathSync(path);
  } catch {
    return undefined;
  }
  if (!isWithin(real, root)) throw outside;
  return real;
}

function noTask(): Error {
  return clusterFault("A worker was given something that is no task.");
}

function isResultPath(path: unknown): boolean {
  return typeof path === "string" && /^[\da-f]{32}$/.test(basename(path)) &&
    basename(dirname(path)).startsWith(RESULTS);
}

function readPart(path: string, root: string): Uint8Array {
  const real = confined(path, root) ?? path;
  try {
    return Deno.readFileSync(real);
  } catch (error) {
    throw systemFault(error, `read ${path}`);
  }
}

function decode(outline: string, expand: (data: unknown) => unknown): Task {
  try {
    const decoded = expand(fromBytes(Uint8Array.fromBase64(outline))) as Task;
    const { pass, partition: { file, index, content }, reading: { chunkRows, cols, keep } } =
      decoded;
    const sound = PASSES.includes(pass) && typeof file.path === "string" &&
      FORMAT_NAMES.includes(file.format) &&
      [index, file.size, cols, chunkRows - 1, ...file.matrix].every(isCount) && !content && !keep;
    if (sound) return decoded;
  } catch (error) {
    // Any other error means that it is not even of the right shape.
    if (error instanceof NormballError) throw error;
  }
  throw noTask();
}

/** A parcel comes from the run's folder, and goes only into a draft, never into a file in place. */
function confineDelivery(delivery: Delivery, root: string): void {
  const { parcel, spot } = (delivery ?? {}) as Extract<Delivery, { spot: unknown }>;
  const sound = /^[\da-f-]{36}\.parcel$/.test(parcel?.name) && isCount(parcel.size) &&
    typeof spot?.path === "string" && isCount(spot.offset);
  if (!sound) throw noTask();
  const path = confined(spot.path, root);
  if (!path) {
    throw new FileError(
      "IO_FAILED",
      `A worker cannot see ${spot.path}. Mount the storage at the same path on every machine.`,
    );
  }
  if (!isWorkspaceFile(path)) throw noTask();
  spot.path = path;
}

/**
 * The task in a message and the path for its result, both confined to `root`, which has no links in
 * it. There is neither if the run is over, and has removed its folder.
 */
export function checkTask(
  message: Message,
  root: string,
  parts: PartReader,
): { task: Task; result: string } | undefined {
  if (message?.version !== VERSION) {
    throw clusterFault(
      `A worker runs normball ${VERSION}, and the run ${
        String(message?.version).slice(0, 20)
      }. Use one version everywhere.`,
    );
  }
  if (!isResultPath(message.result)) throw noTask();
  const folder = confined(dirname(message.result), root);
  if (!folder) return undefined;
  const read = (name: string): Uint8Array => readPart(join(folder, name), root);
  const task = decode(message.outline, (data) => parts.expand(data, read));
  const { file } = task.partition;
  const path = confined(file.path, root);
  if (!path) {
    throw clusterFault(
      `A worker cannot see ${file.path}. Mount the storage at the same path on every machine.`,
    );
  }
  file.path = path;
  task.shelf = folder;
  if (task.pass === DELIVER) confineDelivery(task.request as Delivery, root);
  return { task, result: join(folder, basename(message.result)) };
}
