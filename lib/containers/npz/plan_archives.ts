// Reads the directories of archives, and plans how each chosen array is read.
import { formatOf, type OpeningOptions, type SourceFile } from "../../engine/plan/find_files.ts";
import { once } from "../../engine/plan/once.ts";
import { bytesAt, type InputFile } from "../../engine/plan/partition.ts";
import type { Plan, PlanSettings } from "../../engine/plan/plan.ts";
import type { PendingRun } from "../../engine/start_run.ts";
import { type Npz, type NpzArray, readNpz } from "../../formats/npz/arrays.ts";
import { contentOf } from "../../formats/npz/members.ts";
import { npzReader, type SettledArray } from "../../formats/npz/reader.ts";
import { describeTensors, type ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import { about } from "../../storage/faults.ts";
import { refuse } from "../../storage/refuse.ts";
import { spool } from "../../storage/spool.ts";
import { planTensor, sharedSizes, type Span, type Tensors } from "../tensors/tensors.ts";

export interface Archive extends Npz {
  file: SourceFile;
}

export interface Archives extends Tensors {
  archives: Archive[];
}

/** Waits for some work on an archive, and names that file in an error. */
export function naming<T>(
  { label }: SourceFile,
  work: Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  return work.catch((error) =>
    Promise.reject(signal?.aborted ? signal.reason : about(label, error))
  );
}

export async function readArchives(files: SourceFile[]): Promise<Archive[]> {
  const archives: Archive[] = [];
  for (const file of files) {
    if (formatOf(file) !== "npz") {
      refuse(
        `${file.label} is no .npz archive, and other inputs are. Give only one kind, as with '*.npz'.`,
      );
    }
    archives.push({ file, ...await naming(file, readNpz(bytesAt(file))) });
  }
  return archives;
}

/**
 * Where threads can read an array in any order: in its archive, or in an unpacked copy if it is
 * deflated. Either way it is read through once here, since only that shows whether it has its checksum.
 */
async function locate(
  found: SourceFile,
  { member, tensor: { name }, header }: NpzArray,
  { workspace, signal }: OpeningOptions,
): Promise<InputFile> {
  const content = contentOf(bytesAt(found), member);
  const { path, size, stamp } = member.isDeflated
    ? await spool(content, workspace(), `the unpacked copy of "${name}"`, signal)
    : found;
  if (!member.isDeflated) { for await (const _ of content) signal?.throwIfAborted(); }
  const start = header!.start + (member.isDeflated ? 0 : member.start);
  const settled: SettledArray = { name, header: { ...header!, start } };
  const { label } = found;
  return { path, size, stamp, label, settled, format: "npz", matrix: [0], beside: [], keys: [] };
}

/** Plans an array of numbers, whose partitions come after `before` others. */
export function planArray(
  found: SourceFile,
  array: NpzArray,
  before: number,
  options: OpeningOptions,
  settings: PlanSettings,
): Promise<Plan> {
  const { isDeflated, start, end } = array.member;
  const planned = locate(found, array, options).then((file) => {
    const source = npzReader.open(bytesAt(file), { settled: file.settled, warn: options.warn });
    const member = { name: found.name, file, packedSize: isDeflated ? end - start : undefined };
    return planTensor(member, source, before, options.sizes, settings);
  });
  return naming(found, planned, options.signal);
}

export async function planArchives(
  { files: { found }, options, settings }: PendingRun,
  choose: (tensors: ModelTensor[]) => ModelTensor[],
): Promise<Archives> {
  const archives = await readArchives(found);
  const tensors = describeTensors(archives.map(({ file: { name }, arrays }) => {
    return { name, header: { tensors: arrays.map(({ tensor }) => tensor), members: [], start: 0 } };
  }));
  const choice = new Set(choose([...tensors.values()]));
  const sizes = sharedSizes(options.sizes, choice.size);
  const own = { ...options, sizes, workspace: once(options.workspace) };
  const chosen: Span[] = [];
  let serial = 0;
  for (const [fileIndex, { file, arrays }] of archives.entries()) {
    for (const array of arrays.filter(({ tensor }) => choice.has(tensors.get(tensor)!))) {
      const plan = await planArray(file, array, serial, own, settings);
      chosen.push({ fileIndex, tensor: array.tensor, plan });
      serial += plan.partitions.length;
    }
  }
  return { archives, tensors, spans: chosen, chosen };
}
