// Tells, from names alone, which files a folder output will have. A job plans by it before any reading.
import { type FormatName, formatOfPath } from "../formats/format_names.ts";
import { isShard } from "./search/search_rules.ts";
import { mirrorName } from "./write/write_options.ts";

export interface Mirror<File> {
  /** Each output's name, and the input that it stands for. */
  files: [name: string, input: File][];
  /** Whether they only make sense together, as a model's do, and archives' among which arrays are chosen. */
  isWhole: boolean;
}

export function mirrorOf<File extends { name: string; description?: string }>(
  inputs: File[],
  format?: FormatName,
  compression?: string,
): Mirror<File> {
  const isModel = inputs.some(({ name }) => isShard(name));
  const renamedTo = isModel && format === "safetensors" ? undefined : format;
  // A saved data set keeps its JSON files only in its own format.
  const mirrored = inputs.filter(({ description }) => !format || description === undefined);
  return {
    files: mirrored.map((
      file,
    ) => [
      isModel && !renamedTo ? file.name : mirrorName(file.name, { format, compression }),
      file,
    ]),
    isWhole: isModel || inputs.some(({ name }) => formatOfPath(name) === "npz"),
  };
}
