// A worker takes tasks from whoever can write to the queue, so it trusts nothing in them.
import { FileError, NormballError } from "../core/errors.ts";
import { fromBytes } from "../engine/execute/plain_data.ts";
import { DEFERRED_WRITE } from "../engine/write/pending_writes.ts";
import type { Task } from "../engine/execute/task.ts";
import { FORMAT_NAMES } from "../formats/format_names.ts";
import type {
  DeferredWrite,
  PartContent,
  PendingBytes,
  UploadPart,
} from "../storage/deferred_writes.ts";
import { folderOf, isRemote, isWeb, joinPath, nameOf } from "../storage/paths.ts";
import { readWhole } from "../storage/stores.ts";
import { isWorkspaceFile } from "../storage/workspace.ts";
import { VERSION } from "../version.ts";
import { clusterFault, type Message } from "./connection.ts";
import { isClosed, RESULTS } from "./results.ts";
import { confined } from "./roots.ts";
import type { PartReader } from "./shared_parts.ts";
import { WORKER_PASSES } from "./passes.ts";

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && value as number >= 0;
}

function noTask(): Error {
  return clusterFault("A worker was given something that is no task.");
}

function isResultPath(path: unknown): boolean {
  return typeof path === "string" && /^[\da-f]{32}$/.test(nameOf(path)) && !isWeb(path) &&
    nameOf(folderOf(path)).startsWith(RESULTS);
}

async function decode(outline: string, expand: (data: unknown) => Promise<unknown>): Promise<Task> {
  try {
    const decoded = await expand(fromBytes(Uint8Array.fromBase64(outline))) as Task;
    const { pass, partition: { file, index, content }, reading: { chunkRows, cols, cache } } =
      decoded;
    const sound = (pass === DEFERRED_WRITE || WORKER_PASSES.byName.has(pass)) &&
      typeof file.path === "string" &&
      FORMAT_NAMES.includes(file.format) &&
      [index, file.size, cols, chunkRows - 1, ...file.matrix].every(isCount) && !content &&
      !cache &&
      !decoded.ahead;
    if (sound) return decoded;
  } catch (error) {
    // Any other error means that it is not even of the right shape.
    if (error instanceof NormballError) throw error;
  }
  throw noTask();
}

function isPendingBytes(pending: PendingBytes): boolean {
  return /^[\da-f-]{36}\.pending$/.test(pending?.name) && isCount(pending.size);
}

function isPartContent(content: PartContent): boolean {
  if (content instanceof Uint8Array) return true;
  const { pending, from, to } = content ?? {};
  return isPendingBytes(pending) && isCount(from) && isCount(to - from) && to <= pending.size;
}

/** A part goes into an upload, which only its run can complete. */
function confinePart(part: UploadPart, contents: PartContent[], roots: string[]): void {
  const sound = typeof part?.path === "string" && part.path.startsWith("s3://") &&
    typeof part.upload === "string" && part.upload !== "" && isCount(part.number - 1) &&
    Array.isArray(contents) && contents.every(isPartContent);
  if (!sound) throw noTask();
  confined(part.path, roots);
}

/** Pending bytes come from the run's folder, and go only into a draft, never into a file in place. */
function confineWrite(write: DeferredWrite, roots: string[]): void {
  if (typeof write !== "object" || !write) throw noTask();
  if ("part" in write) return confinePart(write.part, write.contents, roots);
  const { pending, target } = write;
  const sound = isPendingBytes(pending) && typeof target?.path === "string" &&
    !isRemote(target.path) &&
    isCount(target.offset);
  if (!sound) throw noTask();
  const path = confined(target.path, roots);
  if (!path) {
    throw new FileError(
      "IO_FAILED",
      `A worker cannot see ${target.path}. Mount the storage at the same path on every machine.`,
    );
  }
  if (!isWorkspaceFile(path)) throw noTask();
  target.path = path;
}

/**
 * The task in a message and the path for its result, both confined to `roots`, which have no links
 * in them. There is neither if the run is over, and has removed its folder.
 */
export async function checkTask(
  message: Message,
  roots: string[],
  parts: PartReader,
): Promise<{ task: Task; result: string } | undefined> {
  if (message?.version !== VERSION) {
    throw clusterFault(
      `A worker runs normball ${VERSION}, and the run ${
        String(message?.version).slice(0, 20)
      }. Use one version everywhere.`,
    );
  }
  if (!isResultPath(message.result)) throw noTask();
  const folder = confined(folderOf(message.result), roots);
  if (!folder || await isClosed(folder)) return undefined;
  function read(name: string): Promise<Uint8Array> {
    const path = joinPath(folder!, name);
    return readWhole(confined(path, roots) ?? path);
  }
  const task = await decode(message.outline, (data) => parts.expand(data, read));
  const { file } = task.partition;
  const path = confined(file.path, roots);
  if (!path) {
    throw clusterFault(
      `A worker cannot see ${file.path}. Mount the storage at the same path on every machine.`,
    );
  }
  file.path = path;
  task.pendingFolder = folder;
  if (task.pass === DEFERRED_WRITE) confineWrite(task.request as DeferredWrite, roots);
  return { task, result: joinPath(folder, nameOf(message.result)) };
}
