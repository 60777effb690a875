// The kernels against two yardsticks, a copy and a sort of the same values, and against the papers'
// methods. A name is `variant / case`; bench/results.ts shows each variant's worst case.
import { groupLengths } from "../lib/core/group_owl/lengths.ts";
import { withoutSimd } from "../lib/core/kernels.ts";
import {
  type Floats,
  groupOwlNorm,
  l1InfNorm,
  type Matrix,
  owlNorm,
  projectGroupOwl,
  projectL1Inf,
  projectOwl,
  projectOwlRows,
} from "../lib/core/mod.ts";
import { type Kind, KINDS } from "../tests/support/random.ts";
import { davis } from "./baselines/davis.ts";
import * as l1inf from "./baselines/l1inf.ts";
import * as owl from "./baselines/owl.ts";
import { inFloat32, LARGE, matrixOf, OWL_WEIGHTS, radiiOf, sortRows } from "./data.ts";

type Work = (matrix: Matrix<Float64Array>, out: Float64Array) => () => unknown;

/**
 * A shared machine can be slow for a minute on end. So the cases that are set against the yardsticks,
 * and the yardsticks themselves, take their runs in rounds; the rest run in the first.
 */
const ROUNDS = 3, REPEATED = /^(copy|sort|normball|float32|by columns)( |$)/;

/** Only the running benchmark holds its arrays. */
let output = new Float64Array(), prepared = "", current: () => unknown;

/** Adds benchmarks on one shape. `work` prepares what it needs, and returns what is timed. */
function shape(
  title: string,
  rows: number,
  cols: number,
  round: number,
): (name: string, kind: Kind, work: Work, slow?: boolean) => void {
  const group = `${title} ${rows.toLocaleString("en")} x ${cols.toLocaleString("en")}`;
  return (name, kind, work, slow = false) => {
    if (round > 0 && !REPEATED.test(name)) return;
    const baseline = round === 0 && (name === "copy" || name === "sort");
    // A small case must run often before it is compiled.
    const n = rows * cols < 1e5 ? 1000 : slow ? 1 : 3;
    Deno.bench(name, { group, baseline, n, warmup: 0 }, (timer) => {
      if (output.length !== rows * cols) output = new Float64Array(rows * cols).fill(1);
      if (prepared !== name + group) {
        [prepared, current] = [name + group, work(matrixOf(kind, rows, cols), output)];
      }
      timer.start();
      current();
      timer.end();
    });
  };
}

/** The same work in float32, with the output in the first half of the same memory. */
function narrow(work: (matrix: Matrix, out: Floats) => () => unknown): Work {
  return (matrix, out) => work(inFloat32(matrix), new Float32Array(out.buffer, 0, out.length));
}

function inTypeScript(work: Work): Work {
  return (matrix, out) => ((timed) => () => withoutSimd(timed))(work(matrix, out));
}

const OTHER_KINDS = KINDS.filter((kind) => kind !== "gaussian");

function benchL1Inf(rows: number, cols: number, round: number): void {
  const bench = shape("ℓ1,∞", rows, cols, round),
    ratios = [0.01, 0.1, 0.5],
    all = LARGE || rows * cols < 1e8;
  const ours = (ratio: number, groups?: "columns") => (matrix: Matrix, out: Floats) => {
    const radius = ratio * projectL1Inf(matrix, Infinity, { groups, out }).inputNorm;
    return () => projectL1Inf(matrix, radius, { groups, out });
  };
  bench("copy", "gaussian", ({ data }, out) => () => out.set(data));
  for (const ratio of ratios) {
    bench(`normball / ${ratio}`, "gaussian", ours(ratio));
    bench(`float32 / ${ratio}`, "gaussian", narrow(ours(ratio)));
    bench(`by columns / ${ratio}`, "gaussian", ours(ratio, "columns"));
    bench(`TypeScript twin / ${ratio}`, "gaussian", inTypeScript(ours(ratio)), true);
    if (!all) continue;
    bench(`Chu's method / ${ratio}`, "gaussian", (matrix, out) => {
      const radius = ratio * l1InfNorm(matrix);
      return () => l1inf.projectBy(l1inf.chu, matrix, radius, out);
    }, true);
  }
  for (const kind of all ? OTHER_KINDS : []) {
    for (const ratio of ratios) {
      bench(`${kind} / ${ratio}`, kind, ours(ratio));
      bench(`awkward, by columns / ${kind} ${ratio}`, kind, ours(ratio, "columns"));
    }
  }
}

function benchOwl(rows: number, cols: number, round: number): void {
  const bench = shape("OWL", rows, cols, round), ratios = [0.001, 0.1, 0.8];
  const ours =
    (weightsOf: (n: number) => Float64Array, ratio: number) => (matrix: Matrix, out: Floats) => {
      const weights = weightsOf(cols), radii = radiiOf(matrix, weights, ratio);
      return () => projectOwlRows(matrix, weights, radii, { out });
    };
  bench("sort", "gaussian", (matrix, out) => () => sortRows(matrix, out));
  for (const ratio of ratios) {
    for (const [name, weights] of Object.entries(OWL_WEIGHTS)) {
      bench(`normball / ${name} ${ratio}`, "gaussian", ours(weights, ratio));
      bench(`float32 / ${name} ${ratio}`, "gaussian", narrow(ours(weights, ratio)));
    }
    bench(
      `TypeScript twin / ${ratio}`,
      "gaussian",
      inTypeScript(ours(OWL_WEIGHTS.oscar, ratio)),
      true,
    );
    const methods = {
      "Li and Li's method": owl.liAndLi,
      "root finding": owl.rootFinding,
      "Davis's method": davis,
    };
    for (const [name, method] of rows * cols === 1e6 && rows === 1 ? Object.entries(methods) : []) {
      bench(`${name} / ${ratio}`, "gaussian", (matrix, out) => {
        const weights = OWL_WEIGHTS.random(cols), [radius] = radiiOf(matrix, weights, ratio);
        return () => owl.projectBy(method, matrix.data, weights, radius, out);
      }, true);
    }
  }
  for (const kind of OTHER_KINDS) {
    for (const ratio of ratios) bench(`${kind} / ${ratio}`, kind, ours(OWL_WEIGHTS.oscar, ratio));
  }
}

function benchGroupOwl(rows: number, cols: number, round: number): void {
  const bench = shape("group OWL", rows, cols, round);
  const ours = (ratio: number, groups?: "columns") => (matrix: Matrix, out: Floats) => {
    const weights = OWL_WEIGHTS.bh(groups ? cols : rows);
    const radius = ratio * groupOwlNorm(matrix, weights, { groups });
    return () => projectGroupOwl(matrix, weights, radius, { groups, out });
  };
  bench("copy", "gaussian", ({ data }, out) => () => out.set(data));
  for (const ratio of [0.01, 0.5]) {
    bench(`normball / ${ratio}`, "gaussian", ours(ratio));
    bench(`float32 / ${ratio}`, "gaussian", narrow(ours(ratio)));
    bench(`by columns / ${ratio}`, "gaussian", ours(ratio, "columns"));
    bench(`TypeScript twin / ${ratio}`, "gaussian", inTypeScript(ours(ratio)), true);
    bench(`OWL of the rows' lengths / ${ratio}`, "gaussian", (matrix) => {
      const lengths = groupLengths(matrix, false), out = lengths.slice();
      const weights = OWL_WEIGHTS.bh(rows), radius = ratio * owlNorm(lengths, weights);
      return () => projectOwl(lengths, weights, radius, { out });
    });
  }
}

for (let round = 0; round < ROUNDS; round++) {
  benchL1Inf(10_000, 10_000, round);
  benchGroupOwl(10_000, 10_000, round);
  benchL1Inf(1_000_000, 32, round);
  benchGroupOwl(1_000_000, 32, round);
  benchL1Inf(100, 100, round);
  benchOwl(1, 1_000_000, round);
  if (LARGE) benchOwl(1, 10_000_000, round);
  benchOwl(20_000, 32, round);
  benchOwl(2000, 384, round);
  benchOwl(1000, 1024, round);
}
