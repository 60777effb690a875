import type { PassSet } from "../engine/pass.ts";
import { breakpoints, sampledBreakpoints } from "./breakpoints.ts";
import { effects } from "./effects.ts";
import { matrixValues } from "./gather.ts";
import { observe } from "./observe.ts";
import { rowCount } from "./row_counts.ts";
import { capsTotal, rowSums } from "./row_sums.ts";
import { survey } from "./survey.ts";
import { compare } from "./verify/compare.ts";
import { write } from "./write.ts";

/** Every pass, by the name that its tasks travel under. */
export const PASSES: PassSet = {
  byName: {
    breakpoints,
    capsTotal,
    compare,
    effects,
    matrixValues,
    observe,
    rowCount,
    rowSums,
    sampledBreakpoints,
    survey,
    write,
  },
  // A tarball has this module as JavaScript, and the packer does not rewrite URLs.
  entry: new URL(import.meta.url.endsWith(".js") ? "thread.js" : "thread.ts", import.meta.url),
};
