import type { Search } from "../../engine/plan/find_files.ts";
import { findInputs } from "./find_inputs.ts";
import { cacheWarning } from "./saved_datasets.ts";

/** The search that a run is given. It sets the files that describe a saved data set apart from its data. */
export const searchInputs: Search = async (paths, avoid, warn) => {
  const all = await findInputs(paths, avoid);
  const files = all.filter(({ description }) => description === undefined);
  const warning = cacheWarning(files);
  if (warning) warn(warning);
  return {
    files,
    descriptions: all.flatMap(({ name, description: text }) => text ? { name, text } : []),
  };
};
