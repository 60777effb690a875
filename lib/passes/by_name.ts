import type { PassTable } from "../engine/pass.ts";
import { breakpoints } from "./breakpoints.ts";
import { columnSummary } from "./columns/summaries.ts";
import { effects } from "./effects.ts";
import { matrixValues } from "./gather.ts";
import { levels } from "./levels.ts";
import { observe } from "./observe.ts";
import { predictions } from "./predictions.ts";
import { columnSums } from "./prune/column_sums.ts";
import { probeKeys } from "./prune/find_cuts.ts";
import { rowsWithIds } from "./prune/protected_rows.ts";
import { rowCount } from "./row_counts.ts";
import { capsTotal, rowSums } from "./row_sums.ts";
import { sampleRows } from "./sample.ts";
import { survey } from "./survey.ts";
import { firstChangedByte } from "./tensors/same_bytes.ts";
import { ownMultiplier } from "./tensors/small_guess.ts";
import { writeStretch } from "./tensors/write_stretch.ts";
import { compare } from "./verify/compare.ts";
import { rowsLeft } from "./verify/comparisons.ts";
import { write } from "./write.ts";

/** Every pass, by the name that its tasks travel under. */
export const BY_NAME: PassTable = {
  breakpoints,
  capsTotal,
  columnSummary,
  columnSums,
  compare,
  effects,
  firstChangedByte,
  levels,
  matrixValues,
  observe,
  predictions,
  ownMultiplier,
  probeKeys,
  rowCount,
  rowsLeft,
  rowSums,
  rowsWithIds,
  sampleRows,
  survey,
  write,
  writeStretch,
};
