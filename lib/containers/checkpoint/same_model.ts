// Whether all of a checkpoint but its chosen tensors' values has come through unchanged.
import { Buffer } from "node:buffer";
import type { Partition } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import { RECORD_KEY } from "../../formats/format.ts";
import type { Header } from "../../formats/safetensors/header.ts";
import { indexText, reshapedIndex } from "../../formats/safetensors/model_index.ts";
import { firstChangedByte } from "./same_bytes.ts";
import { Mismatch } from "../compare/mismatch.ts";
import { indexesChosen } from "./model_outputs.ts";
import { joinPlans } from "../../engine/plan/plan.ts";
import { isShard } from "../search/search_rules.ts";
import type { CheckpointFile } from "./model_folders.ts";
import { checkSameTensors } from "../tensors/compare_tensors.ts";
import type { Span } from "../tensors/tensors.ts";
import type { Checkpoint } from "./plan_checkpoint.ts";

/** For each of the input's files that is to be in the output: its place, and its place there. */
export type FilePairs = Map<number, number>;

/** A folder's files answer to each other by name. A file by itself answers to the only shard. */
export function pairFiles(
  input: CheckpointFile[],
  output: string[],
  folder: boolean,
): FilePairs {
  const shards = [...input.keys()].filter((i) => input[i].header);
  if (!folder && shards.length === 1) return new Map([[shards[0], 0]]);
  const places = new Map(output.map((name, place) => [name, place]));
  const pairs: FilePairs = new Map();
  for (const [i, { name }] of input.entries()) {
    if (!places.has(name)) throw new Mismatch(`The output lacks ${name}.`);
    pairs.set(i, places.get(name)!);
    places.delete(name);
  }
  const extra = places.keys().find(isShard);
  if (extra !== undefined) throw new Mismatch(`The input has no ${extra}.`);
  return pairs;
}

/** Compares the header of the input's file at `place`, if it has one. `dropped` lets a shape differ. */
export function checkHeaders(
  input: Checkpoint,
  place: number,
  after: Header | undefined,
  dropped: boolean,
): void {
  const before = input.files[place].header;
  if (!before) return;
  checkSameTensors(input, before.tensors, after?.tensors ?? [], dropped);
  for (const [key, value] of before.metadata ?? []) {
    if (key === RECORD_KEY || after?.metadata?.get(key) === value) continue;
    throw new Mismatch(`The metadata "${key}" has changed.`);
  }
}

function changed({ files, tensors }: Checkpoint, place: number, offset = 0): Mismatch {
  const { name, header } = files[place];
  const tensor = header?.tensors.find(({ start, size }) => offset < start + size);
  return new Mismatch(
    `${tensor ? `Tensor "${tensors.get(tensor)!.label}"` : name} has changed.`,
  );
}

/** Compares the bytes that were only copied. The headers agree. `dropped` lets the index differ. */
export async function checkCopies(
  run: Run,
  input: Checkpoint,
  output: Checkpoint,
  pairs: FilePairs,
  dropped: boolean,
): Promise<void> {
  const [ours, theirs] = [input, output].map(({ spans }) =>
    Map.groupBy(spans.filter(({ tensor }) => tensor.raw), ({ fileIndex }) => fileIndex)
  );
  const spans: Span[] = [];
  const others: Partition[] = [];
  for (const [from, to] of pairs) {
    const [before, after] = [input.files[from], output.files[to]];
    if (dropped && indexesChosen(input, from)) {
      const expected = reshapedIndex(
        before.index!,
        input.chosen[0].tensor,
        output.chosen[0].tensor.shape,
      );
      if (Buffer.compare(expected, indexText(after.index!)) !== 0) throw changed(input, from);
      continue;
    }
    if (!before.header && before.file.size !== after.file.size) throw changed(input, from);
    spans.push(...ours.get(from) ?? []);
    for (const { plan } of theirs.get(to) ?? []) others.push(...plan.partitions);
  }
  const plan = joinPlans(spans.map(({ plan }) => plan), run.plan);
  const otherOf = new Map(plan.partitions.map((partition, i) => [partition, others[i]]));
  const pass = run.withPlan(plan).pass(firstChangedByte, "checking", (each) => otherOf.get(each)!);
  for await (const [at, { fileIndex, place }] of pass) {
    if (at < 0) continue;
    const { tensor, fileIndex: file } = spans[fileIndex];
    throw changed(input, file, tensor.start + (place as number[])[0] + at);
  }
}
