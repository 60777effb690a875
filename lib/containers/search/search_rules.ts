import { shown } from "../../storage/paths.ts";
import type { SearchRules } from "../../storage/store.ts";

/** Descriptions that lie in a folder beside the data, as Hugging Face leaves them. */
const DESCRIPTION = /\.(json|md|ya?ml)$/i;

/** Whether a file holds some of a model's tensors. */
export function isShard(path: string): boolean {
  return /\.safetensors$/i.test(path);
}

/** Which files a search takes for data. A model's folder is taken whole, with its `__init__.py`. */
export const DATA_FILES: SearchRules = {
  // Spark, Hive and editors leave markers, checksums and hidden files.
  isIgnored: (name) => /^\.|^_[^=]*$|\.crc$/.test(name),
  isBinary: (path) => /\.(parquet|arrows?|feather|np[yz]|safetensors)$/i.test(shown(path)),
  chooseInFolder(list) {
    const data = list(DATA_FILES.isIgnored).filter(({ path }) => !DESCRIPTION.test(path));
    const isModel = data.some(({ path }) => isShard(path));
    return isModel ? list((name) => name.startsWith(".") || name === "_SUCCESS") : data;
  },
};
