import type { PassSet } from "../engine/pass.ts";
import { breakpoints, sampledBreakpoints } from "./breakpoints.ts";
import { effects } from "./effects.ts";
import { matrixValues } from "./gather.ts";
import { observe } from "./observe.ts";
import { columnSums } from "./prune/column_sums.ts";
import { probeKeys } from "./prune/find_cuts.ts";
import { rowCount } from "./row_counts.ts";
import { capsTotal, rowSums } from "./row_sums.ts";
import { survey } from "./survey.ts";
import { compare } from "./verify/compare.ts";
import { rowsLeft } from "./verify/comparisons.ts";
import { write } from "./write.ts";

/** Every pass, by the name that its tasks travel under. */
export const PASSES: PassSet = {
  byName: {
    breakpoints,
    capsTotal,
    columnSums,
    compare,
    effects,
    matrixValues,
    observe,
    probeKeys,
    rowCount,
    rowsLeft,
    rowSums,
    sampledBreakpoints,
    survey,
    write,
  },
  // A tarball has this module as JavaScript, and the packer does not rewrite URLs.
  entry: new URL(import.meta.url.endsWith(".js") ? "thread.js" : "thread.ts", import.meta.url),
};
