// Reads what the files beside a model's shards say of its quantization. They are looked for also
// when only shards were named, since a shard alone need not show that it holds codes.
import { CONFIG_NAMES, declaredMethod } from "./model_config.ts";
import { readIndex } from "../../formats/safetensors/model_index.ts";
import {
  type FolderFacts,
  folderOfFile,
  type ModelFile,
} from "../../formats/safetensors/model_tensors.ts";
import { mayBeCodes } from "../../formats/safetensors/quantized.ts";
import { nameOf } from "../../storage/paths.ts";
import { readBeside } from "../../storage/read_beside.ts";
import type { InputFile } from "../../engine/plan/partition.ts";

/** A shard, with its header; an index of shards; or any other file of a model's folder. */
export interface CheckpointFile extends ModelFile {
  file: InputFile;
}

/** The tensors that the index of a shard names, if that index is not among the inputs. */
async function tensorsOfIndex(shard: string): Promise<string[]> {
  const [, stem, variant] = /^(.*)-\d+-of-\d+(.*)\.safetensors$/.exec(nameOf(shard)) ?? [];
  if (stem === undefined) return [];
  const bytes = await readBeside(shard, `${stem}.safetensors.index${variant}.json`);
  try {
    return bytes ? Object.keys(readIndex(bytes).weight_map) : [];
  } catch {
    return []; // The index is no input of this run, so its damage does not stop it.
  }
}

async function factsOf(files: CheckpointFile[], shard: string): Promise<FolderFacts> {
  const methods = await Promise.all(CONFIG_NAMES.map(async (name) => {
    const bytes = await readBeside(shard, name);
    return bytes && declaredMethod(name, bytes);
  }));
  const others = files.some(({ index }) => index) ? [] : await tensorsOfIndex(shard);
  return { method: methods.find(Boolean), otherTensors: new Set(others) };
}

/** The facts of each folder that has a tensor which could be codes. */
export async function readFolderFacts(files: CheckpointFile[]): Promise<Map<string, FolderFacts>> {
  const facts = new Map<string, FolderFacts>();
  for (const [folder, own] of Map.groupBy(files, folderOfFile)) {
    // A stream has no name, and nothing beside it.
    const shard = own.find(({ name, header }) => name !== "" && header?.tensors.some(mayBeCodes));
    if (shard) facts.set(folder, await factsOf(own, shard.file.path));
  }
  return facts;
}
