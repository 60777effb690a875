// Davis's synthetic regression (section 4.1, d = 1), by each solver. Three groups of 50 strongly
// correlated features matter, out of 1,000; the OSCAR ball finds them, and ties their coefficients.
//
//   deno run -RW examples/oscar_regression.ts [CHART.svg]
import { lineChart, type Series } from "../cli/chart.ts";
import { fit, oscarWeights, owlNorm } from "../mod.ts";
import { normalNumbers } from "./random.ts";

const N = 1000,
  GROUPS = [{ from: 150, value: 3 }, { from: 450, value: -4 }, { from: 750, value: 6 }];
const normal = normalNumbers(41), truth = new Float64Array(N), data = new Float64Array(N * N);
for (const { from, value } of GROUPS) truth.fill(value, from, from + 50);

// Features i and j have covariance 0.8^|i − j|, and are then centred and standardized.
for (let at = 0; at < N * N; at++) {
  data[at] = at % N ? 0.8 * data[at - 1] + 0.6 * normal() : normal();
}
for (let col = 0; col < N; col++) {
  const column = Array.from({ length: N }, (_, row) => data[row * N + col]),
    mean = column.reduce((a, b) => a + b) / N;
  const deviation = Math.hypot(...column.map((value) => value - mean)) / Math.sqrt(N);
  column.forEach((value, row) => data[row * N + col] = (value - mean) / deviation);
}
const y = truth.map((_, row) =>
  truth.reduce((sum, value, col) => sum + value * data[row * N + col], 0.1 * normal())
);
const weights = oscarWeights(N, 1e-3, 1e-5),
  model = { weights, radius: owlNorm(truth, weights), intercept: false };

const series: Series[] = [];
for (const solver of ["newton", "fista", "forward-backward", "douglas-rachford"] as const) {
  const points: Series["points"] = [];
  const { coefficients, iterations, converged } = fit({ x: { data, rows: N, cols: N }, y }, {
    ...model,
    solver,
    onIteration: ({ iteration, gap }) => points.push([iteration, Math.max(gap, 1e-9)]),
  });
  const means = GROUPS.map(({ from }) =>
    coefficients.data.subarray(from, from + 50).reduce((a, b) => a + b) / 50
  );
  const error = Math.max(...coefficients.data.map((value, i) => Math.abs(value - truth[i])));
  console.log(
    `${solver.padEnd(17)} groups at ${
      means.map((mean) => mean.toFixed(2)).join(", ")
    }; largest error ${error.toFixed(2)}; ${
      converged ? "converged" : "stopped"
    } after ${iterations} iterations`,
  );
  series.push({
    name: solver,
    points: points.filter((_, i) => i < 200 || i % 10 === 0 || i === iterations - 1),
  });
}

if (Deno.args[0]) {
  const chart = lineChart("Relative duality gap on Davis's regression", series, {
    type: "log",
    label: "iteration",
  }, { type: "log", label: null, tickFormat: ".0e", ticks: 6 });
  await Deno.writeTextFile(Deno.args[0], chart);
}
