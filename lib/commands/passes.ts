import type { PassTable } from "../engine/execute/pass.ts";
import { breakpoints } from "../methods/l1inf/breakpoints.ts";
import { columnSummary } from "../methods/l1inf/column_summary.ts";
import { effects } from "../methods/sweep.ts";
import { matrixValues } from "../engine/read/gather.ts";
import { levels } from "./fit/passes/levels.ts";
import { observe } from "./fit/passes/observe.ts";
import { predictions } from "./fit/passes/predictions.ts";
import { columnSums } from "../methods/prune/column_sums.ts";
import { probeKeys } from "../methods/ranking/find_cuts.ts";
import { rowsWithIds } from "../methods/prune/protected.ts";
import { rowCount } from "../engine/read/row_counts.ts";
import { capsTotal, rowSums } from "../methods/l1inf/keep_rows.ts";
import { sampleRows } from "../engine/read/sample.ts";
import { survey } from "../methods/survey.ts";
import { firstChangedByte } from "../containers/checkpoint/same_bytes.ts";
import { ownMultiplier } from "../methods/l1inf/guess.ts";
import { writeStretch } from "../containers/checkpoint/write_span.ts";
import { compare } from "../containers/compare/compare_rows.ts";
import { rowsLeft } from "../containers/compare/comparison.ts";
import { write } from "../containers/write/write_rows.ts";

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
