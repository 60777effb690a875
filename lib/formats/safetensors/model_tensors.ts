// The tensors of all of a model's files, each with what only the whole model can tell of it.
import { posix, sep } from "node:path";
import type { Header, Tensor } from "./header.ts";
import type { ModelIndex } from "./model_index.ts";
import { quantizationOf } from "./quantized.ts";

/** A file of a model, by its path in the model's folder. */
export interface ModelFile {
  name: string;
  header?: Header;
  index?: ModelIndex;
}

export interface ModelTensor extends Tensor {
  /** Its file's path in the model's folder, with forward slashes. */
  file: string;
  /** What messages call it: `FILE:NAME` if several files have its name, and else the name. */
  label: string;
  /** The index that names its file, if one does. */
  index?: string;
  /** The scheme, if it holds the codes of a quantized weight, or their scales or the like. */
  quantized?: string;
}

/** What the other files in a folder say about its shards. */
export interface FolderFacts {
  /** The method of quantization that a config declares. */
  method?: string;
  /** The names of the tensors in shards that are not among the inputs. */
  otherTensors: Set<string>;
}

export function withSlashes(name: string): string {
  return name.replaceAll(sep, "/");
}

/** The folder in the model that holds a file. */
export function folderOfFile({ name }: ModelFile): string {
  return posix.dirname(withSlashes(name));
}

/** The path in the model's folder of a shard that an index names. */
export function shardPath(index: ModelFile, shard: string): string {
  return posix.join(folderOfFile(index), shard);
}

/** What messages call each tensor of some files. */
export function tensorLabels(files: ModelFile[]): Map<Tensor, string> {
  const all = files.flatMap(({ name, header }) =>
    (header?.tensors ?? []).map((tensor) => ({ tensor, file: withSlashes(name) }))
  );
  const byName = Map.groupBy(all, ({ tensor }) => tensor.name);
  return new Map(all.map(({ tensor, file }) => {
    return [tensor, byName.get(tensor.name)!.length > 1 ? `${file}:${tensor.name}` : tensor.name];
  }));
}

/** Marks the codes among the tensors of one folder, and the neighbours that belong to them. */
function markQuantized(tensors: ModelTensor[], facts?: FolderFacts): void {
  const byName = Map.groupBy(tensors, ({ name }) => name);
  for (const tensor of tensors) {
    // A file with its own tensor of this name is another copy of the model, and not another shard.
    const isCopy = (file: string): boolean =>
      file !== tensor.file && byName.get(tensor.name)!.some((other) => other.file === file);
    const named = (name: string): ModelTensor[] =>
      byName.get(name)?.filter(({ file }) => !isCopy(file)) ?? [];
    const found = quantizationOf(tensor, {
      has: (name) => named(name).length > 0 || !!facts?.otherTensors.has(name),
      method: facts?.method,
    });
    if (!found) continue;
    for (const each of [tensor, ...found.neighbours.flatMap(named)]) {
      each.quantized ??= found.scheme;
    }
  }
}

/** Describes each tensor of some files' headers. `facts` are by `folderOfFile`. */
export function describeTensors(
  files: ModelFile[],
  facts: Map<string, FolderFacts> = new Map(),
): Map<Tensor, ModelTensor> {
  const labels = tensorLabels(files);
  const indexOfShard = new Map(files.flatMap((each) => {
    const shards = new Set(Object.values(each.index?.weight_map ?? {}));
    return Array.from(shards, (shard) => [shardPath(each, shard), withSlashes(each.name)] as const);
  }));
  const described = new Map<Tensor, ModelTensor>();
  for (const { name, header } of files) {
    const file = withSlashes(name);
    const index = indexOfShard.get(file);
    for (const tensor of header?.tensors ?? []) {
      described.set(tensor, { ...tensor, file, label: labels.get(tensor)!, index });
    }
  }
  for (const [folder, own] of Map.groupBy(described.values(), ({ file }) => posix.dirname(file))) {
    markQuantized(own, facts.get(folder));
  }
  return described;
}
