// Reads a checkpoint's headers, and plans how each run of its bytes is read.
import { dirname, join } from "node:path";
import { FileError } from "../../core/errors.ts";
import { attempt, formatOf, type SourceFile } from "../../engine/plan/find_files.ts";
import { bytesAt, type InputFile } from "../../engine/plan/partition.ts";
import type { PendingRun } from "../../engine/start_run.ts";
import { readHeader, type Tensor } from "../../formats/safetensors/header.ts";
import { isIndexName, readIndex } from "../../formats/safetensors/model_index.ts";
import { describeTensors, type ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import { openTensor, rawTensor } from "../../formats/safetensors/reader.ts";
import { isShard } from "../search/search_rules.ts";
import { planTensor, sharedSizes, type Span, type Tensors } from "../tensors/tensors.ts";
import { type CheckpointFile, readFolderFacts } from "./model_folders.ts";

/** Bytes that are only copied go in batches of this many. */
const COPIED_BYTES = 1 << 22;

/** Its spans cover all the files' bytes but their headers. */
export interface Checkpoint extends Tensors {
  files: CheckpointFile[];
}

function openFile(found: SourceFile, isOnly: boolean): CheckpointFile {
  const { name, label, path, size, stamp } = found;
  const bytes = bytesAt(found);
  const file: InputFile = {
    path,
    label,
    size,
    stamp,
    format: "safetensors",
    matrix: [0],
    beside: [],
    keys: [],
  };
  if (isIndexName(name)) {
    return { name, file, index: attempt(label, () => readIndex(bytes.read(0, size))) };
  }
  if (!isOnly && !isShard(name)) return { name, file };
  // This throws a better error for a Git LFS pointer or an archive that has the name of a shard.
  formatOf(found);
  return { name, file, header: attempt(label, () => readHeader(bytes)) };
}

/** Refuses a model that lacks a shard or a tensor that its index names. */
function checkIndices(files: CheckpointFile[]): void {
  const held = new Map(
    files.map(({ name, header }) => [name, new Set(header?.tensors.map(({ name }) => name))]),
  );
  for (const { name, file, index } of files) {
    for (const [tensor, shard] of Object.entries(index?.weight_map ?? {})) {
      const names = held.get(join(dirname(name), shard));
      if (names?.has(tensor)) continue;
      throw new FileError(
        "CORRUPT_INPUT",
        `${file.label} puts "${tensor}" in ${shard}, which ${names ? "lacks it" : "is missing"}. ` +
          "Fetch the whole model again.",
      );
    }
  }
}

/** A file's bytes after its header, in order: the chosen tensors, and what lies between them. */
function* tensorsCovering(
  { file, header }: CheckpointFile,
  chosen: Set<Tensor>,
): Generator<Tensor> {
  let at = header?.start ?? 0;
  for (const tensor of header?.tensors.filter((each) => chosen.has(each)) ?? []) {
    if (tensor.start > at) yield rawTensor(at, tensor.start - at);
    yield tensor;
    at = tensor.start + tensor.size;
  }
  if (file.size > at) yield rawTensor(at, file.size - at);
}

export async function planCheckpoint(
  { files: { found }, options, settings }: PendingRun,
  choose: (tensors: ModelTensor[], files: CheckpointFile[]) => ModelTensor[],
): Promise<Checkpoint> {
  const files = found.map((each) => openFile(each, found.length === 1));
  checkIndices(files);
  const tensors = describeTensors(files, await readFolderFacts(files));
  const choice = new Set(choose([...tensors.values()], files));
  const chosen = new Set(tensors.keys().filter((tensor) => choice.has(tensors.get(tensor)!)));
  const sizes = sharedSizes(options.sizes, chosen.size);
  const spans: Span[] = [];
  let serial = 0;
  for (const [fileIndex, file] of files.entries()) {
    for (const tensor of tensorsCovering(file, chosen)) {
      const own = tensor.raw ? { ...settings, chunkRows: COPIED_BYTES } : settings;
      const settled = { ...file.file, settled: tensor };
      const source = attempt(
        `${settled.label}: ${tensor.name}`,
        () => openTensor(bytesAt(settled), tensor),
      );
      const plan = await planTensor(
        { name: file.name, file: settled },
        source,
        serial,
        sizes,
        own,
      );
      spans.push({ fileIndex, tensor, plan });
      serial += plan.partitions.length;
    }
  }
  return { files, tensors, spans, chosen: spans.filter(({ tensor }) => !tensor.raw) };
}
