// OWL where most values survive, taking turns with its yardstick, so that a machine's drift hits both.
import { projectOwlRows } from "../lib/core/mod.ts";
import {
  best,
  inFloat32,
  matrixOf,
  median,
  OWL_WEIGHTS,
  printRow,
  radiiOf,
  sortRows,
} from "./data.ts";

printRow(["OWL", "normball / sort", "float32 / float64"], true);
for (
  const [rows, cols, turns] of [[1, 1e6, 11], [1, 1e7, 3], [20_000, 32, 41], [2000, 384, 15], [
    1000,
    1024,
    15,
  ]]
) {
  const wide = matrixOf("gaussian", rows, cols), out = wide.data.slice();
  const narrow = inFloat32(wide), narrowOut = narrow.data.slice();
  const medians = Object.values(OWL_WEIGHTS).map((weightsOf) => {
    const weights = weightsOf(cols), radii = radiiOf(wide, weights, 0.8);
    const ratios = Array.from({ length: turns }, () => {
      const [sort] = best(1, () => sortRows(wide, out));
      const [float64] = best(1, () => projectOwlRows(wide, weights, radii, { out }));
      const [float32] = best(1, () => projectOwlRows(narrow, weights, radii, { out: narrowOut }));
      return [float64 / sort, float32 / float64];
    });
    return [0, 1].map((i) => median(ratios.map((each) => each[i])));
  });
  const worst = [0, 1].map((i) => Math.max(...medians.map((each) => each[i])).toFixed(2));
  printRow([`${rows.toLocaleString("en")} x ${cols.toLocaleString("en")}`, ...worst]);
}
