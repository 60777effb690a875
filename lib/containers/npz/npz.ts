// NumPy's .npz archives. As in a checkpoint, each chosen array is a matrix, and the rest is copied.
import { formatOf } from "../../engine/plan/find_files.ts";
import { formatOfPath } from "../../formats/format_names.ts";
import type { ContainerKind } from "../container.ts";

export const NPZ: ContainerKind = {
  // One archive may have any name; among other files, archives go by their extension.
  matches: (files) =>
    files.length === 1
      ? formatOf(files[0]) === "npz"
      : files.some(({ name }) => formatOfPath(name) === "npz"),

  // The ZIP library is loaded only when an archive is met.
  open: async (pending, choice) =>
    (await import("./open_archives.ts")).openArchives(pending, choice),
};
