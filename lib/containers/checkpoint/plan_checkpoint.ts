// A model checkpoint: safetensors files, and whatever lies beside them. Each chosen tensor is a
// data set of its own.
import { dirname, join } from "node:path";
import { Schema } from "apache-arrow";
import { FileError } from "../../core/errors.ts";
import type { PartSizes } from "../../formats/format.ts";
import { type Header, readHeader, type Tensor } from "../../formats/safetensors/header.ts";
import { isIndexName, readIndex } from "../../formats/safetensors/model_index.ts";
import {
  describeTensors,
  type ModelTensor,
  tensorLabels,
} from "../../formats/safetensors/model_tensors.ts";
import { openTensor, rawTensor } from "../../formats/safetensors/reader.ts";
import { isShard } from "../search/search_rules.ts";
import { attempt, formatOf, type Found } from "../../engine/plan/dataset.ts";
import { readFolderFacts } from "./model_folders.ts";
import { bytesAt, type InputFile, type Partition } from "../../engine/plan/partition.ts";
import {
  type Checkpoint,
  type CheckpointFile,
  makePlan,
  type Plan,
  type PlanSettings,
  type Stretch,
} from "../../engine/plan/plan.ts";

/** Bytes that are only copied go in batches of this many. */
const COPIED = 1 << 22;

export interface CheckpointSettings {
  plan: PlanSettings;
  sizes: PartSizes;
  /** Chooses among the tensors of all the files. */
  choose(tensors: ModelTensor[]): ModelTensor[];
}

/** Whether some files are a model's: one safetensors file of any name, or shards among others. */
export function isCheckpoint(found: Found[]): boolean {
  if (found.length === 1) return formatOf(found[0]) === "safetensors";
  return found.some(({ name }) => isShard(name));
}

/** What messages call the chosen tensors: `FILE:NAME` where several files have the name. */
export function chosenLabels({ files, chosen }: Checkpoint): string[] {
  const labels = tensorLabels(files);
  return chosen.map(({ tensor }) => labels.get(tensor)!);
}

function openFile(found: Found, alone: boolean): CheckpointFile {
  const { name, label, path, size, stamp } = found;
  const bytes = bytesAt(found);
  const file: InputFile = {
    ...{ path, label, size, stamp },
    ...{ format: "safetensors", matrix: [0], beside: [], keys: [] },
  };
  if (isIndexName(name)) {
    return { name, file, index: attempt(label, () => readIndex(bytes.read(0, size))) };
  }
  if (!alone && !isShard(name)) return { name, file };
  // This explains a pointer or an archive that has the name of a shard.
  formatOf(found);
  return { name, file, header: attempt(label, () => readHeader(bytes)) };
}

/** Refuses a model that lacks a shard or a tensor that its index names. */
function checkIndices(files: CheckpointFile[]): void {
  const namesIn = (header?: Header): Set<string> =>
    new Set(header?.tensors.map(({ name }) => name));
  const held = new Map(files.map(({ name, header }) => [name, namesIn(header)]));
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
function* runsIn(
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

/** The plan of one tensor, whose partitions come after `before` others in the checkpoint. */
async function planOf(
  { name, file: whole }: CheckpointFile,
  tensor: Tensor,
  before: number,
  sizes: PartSizes,
  settings: PlanSettings,
): Promise<Plan> {
  const file = { ...whole, settled: tensor };
  const label = `${file.label}: ${tensor.name}`;
  const source = attempt(label, () => openTensor(bytesAt(file), tensor));
  const { schema, traits } = source;
  const partitions = source.plan(sizes).map((part, index): Partition => {
    return { ...part, index, fileIndex: 0, file };
  });
  const members = [{ name, file, schema, traits }];
  const plan = await makePlan({ members, schema, traits, matrix: [0], partitions }, settings);
  const { cols, chunkRows } = plan;
  for (const each of partitions) each.tensor = { serial: before + each.index, cols, chunkRows };
  return { ...plan, bytes: partitions.reduce((sum, { bytes }) => sum + bytes, 0) };
}

/**
 * Some stretches as one data set, for passes that take rows of any length. A partition's index is its
 * serial number, and its file's is its stretch's place in the list.
 */
export function joinStretches(stretches: Stretch[], settings: PlanSettings): Plan {
  const plans = stretches.map(({ plan }) => plan);
  const total = (of: (plan: Plan) => number): number => plans.reduce((sum, p) => sum + of(p), 0);
  const partitions = plans.flatMap((plan, fileIndex) =>
    plan.partitions.map((each) => ({ ...each, index: each.tensor!.serial, fileIndex }))
  );
  const members = plans.map(({ dataset }) => dataset.members[0]);
  const { memory, mayGrow, nulls } = settings;
  return {
    ...{ memory, mayGrow, nulls, chunkRows: 1 },
    dataset: { members, schema: new Schema(), traits: {}, matrix: [], partitions },
    columns: stretches.map(({ tensor }) => tensor.name),
    cols: plans.reduce((most, { cols }) => Math.max(most, cols), 0),
    float32: plans.every(({ float32 }) => float32),
    partitions,
    rows: total(({ rows }) => rows),
    values: total(({ values }) => values),
    bytes: total(({ bytes }) => bytes!),
  };
}

/** The plan of the one chosen tensor, or of all of them as one. It tells of the whole checkpoint. */
export async function planCheckpoint(found: Found[], settings: CheckpointSettings): Promise<Plan> {
  const files = found.map((each) => openFile(each, found.length === 1));
  checkIndices(files);
  const described = describeTensors(files, await readFolderFacts(files));
  const choice = new Set(settings.choose([...described.values()]));
  const picked = new Set(described.keys().filter((tensor) => choice.has(described.get(tensor)!)));
  // Several tensors are under way at once, and share the budget.
  const packed = settings.sizes.packed / (picked.size > 1 ? 2 : 1);
  const sizes = { ...settings.sizes, packed };
  const stretches: Stretch[] = [];
  let serial = 0;
  for (const [fileIndex, file] of files.entries()) {
    for (const tensor of runsIn(file, picked)) {
      const own = tensor.raw ? { ...settings.plan, chunkRows: COPIED } : settings.plan;
      const plan = await planOf(file, tensor, serial, sizes, own);
      stretches.push({ fileIndex, tensor, plan });
      serial += plan.partitions.length;
    }
  }
  const chosen = stretches.filter(({ tensor }) => !tensor.raw);
  const plan = chosen.length === 1 ? chosen[0].plan : joinStretches(chosen, settings.plan);
  return { ...plan, checkpoint: { files, stretches, chosen } };
}
