// The files that a checkpoint becomes.
import { Schema } from "apache-arrow";
import type { Output } from "../../engine/write/output_files.ts";
import { reshapedIndex } from "../../formats/safetensors/model_index.ts";
import { findCopies, listFiles } from "../tensors/model_copies.ts";
import { shardPath, withSlashes } from "../../formats/safetensors/model_tensors.ts";
import { writeHeader } from "../../formats/safetensors/write_header.ts";
import { refuse } from "../../storage/refuse.ts";
import { writeOptions, type WritingOptions } from "../write/write_options.ts";
import type { Destination } from "../../storage/destination.ts";
import { findInputs } from "../search/find_inputs.ts";
import { isShard } from "../search/search_rules.ts";
import type { Checkpoint } from "./plan_checkpoint.ts";

/** Other formats in which a model's folder may hold its weights again. */
const OTHER_WEIGHTS = /(model[^/]*\.bin|\.(pth?|ckpt|h5|msgpack|onnx|gguf|ot|tflite))$/i;

/** Whether the file at `place` is an index that tells of the one chosen tensor. */
export function indexesChosen(
  { files, chosen: [{ tensor, fileIndex }] }: Checkpoint,
  place: number,
): boolean {
  const file = files[place];
  const shards = file.index?.weight_map ?? {};
  return Object.hasOwn(shards, tensor.name) &&
    shardPath(file, shards[tensor.name]) === withSlashes(files[fileIndex].name);
}

/** Warnings of the safetensors files in which the chosen weights stay as they were. */
function staleCopies({ tensors: described, chosen }: Checkpoint): string[] {
  const changed = chosen.map(({ tensor }) => described.get(tensor)!);
  return findCopies([...described.values()], changed).flatMap(({ original, copy, chosen }) => {
    if (chosen === "all") return [];
    return `The old weights stay${chosen === "some" ? ", in part," : ""} in ${listFiles(copy)}, ` +
      `which seems to be a copy of ${listFiles(original)}, and which a loader may read first. ` +
      "Remove that copy from the output, or choose its tensors too.";
  });
}

/** A shard that is left from another model would be loaded along with ours, or in their place. */
async function checkNoOtherShards({ path }: Destination, names: string[]): Promise<void> {
  const present = await findInputs([path]).catch(() => []);
  const other = present.find(({ name }) => isShard(name) && !names.includes(name));
  if (!other) return;
  refuse(
    `${other.path} is not of this model, and would be loaded with it. Move it, or choose another output.`,
  );
}

/** The places of the files that are written. Refuses an output that cannot hold them. */
export async function filesToWrite(
  checkpoint: Checkpoint,
  destination: Destination,
  warn: (message: string) => void,
): Promise<number[]> {
  const { files } = checkpoint;
  const shards = [...files.keys()].filter((i) => files[i].header);
  if (!destination.isFolder) {
    const remedy = "End the output in a slash, to make it a folder.";
    if (shards.length > 1) refuse(`The model has ${shards.length} shards. ${remedy}`);
    const others = files.filter(({ header }) => !header).map(({ name }) => name);
    if (others.length > 0) {
      warn(`The output is one file, and so lacks ${others.join(", ")}. ${remedy}`);
    }
    return shards;
  }
  const names = files.map(({ name }) => name);
  if (names[0] === "") {
    refuse("A stream has no name to mirror in a folder. Name one file as the output.");
  }
  for (const name of names) destination.claim(name);
  if (files.length > 1) await checkNoOtherShards(destination, names);
  const stale = names.filter((name) => OTHER_WEIGHTS.test(name));
  if (stale.length > 0) {
    warn(`These come along unchanged, and so still hold the old weights: ${stale.join(", ")}.`);
  }
  staleCopies(checkpoint).forEach((message) => warn(message));
  // An index comes last, when the sizes that it gives are known.
  return [...files.keys()].sort((a, b) => Number(!!files[a].index) - Number(!!files[b].index));
}

/**
 * A file's first bytes: a shard's header, or all of an index that has to change. `shape` is what the
 * one chosen tensor has come to by `dropping`, once that is known.
 */
export function headOf(
  checkpoint: Checkpoint,
  place: number,
  record: object,
  dropping: boolean,
  shape?: number[],
): Uint8Array[] {
  const { header, index } = checkpoint.files[place];
  const [{ tensor, fileIndex }] = checkpoint.chosen;
  if (shape && indexesChosen(checkpoint, place)) return [reshapedIndex(index!, tensor, shape)];
  if (!header) return [];
  const text = JSON.stringify(record);
  const plain = writeHeader(header, text);
  if (!dropping || place !== fileIndex) return [plain];
  // The header is written before the shape is known, so its length is fixed now. Sizes and offsets can
  // only get shorter, but a vector that loses its one row gets a second axis, which needs some room.
  return [writeHeader(header, text, shape && { name: tensor.name, shape }, plain.length + 8)];
}

export function modelOutput(
  { files }: Checkpoint,
  place: number,
  { isFolder }: Destination,
  given: WritingOptions,
): Output {
  return {
    name: isFolder ? files[place].name : "",
    schema: new Schema(),
    options: writeOptions("safetensors", given, {}, { matrix: [] }, 0),
    bytes: files[place].file.size,
  };
}
