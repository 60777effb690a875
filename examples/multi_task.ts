// The multi-task lasso, as in Chu: ten tasks, each with its own 40 observations of 200 features, and
// the same five features behind them all. Fitted together in an ℓ1,∞ ball, they find those five.
//
//   deno run examples/multi_task.ts
import { fit, l1InfNorm } from "../mod.ts";
import { normalNumbers } from "./random.ts";

const TASKS = 10, ROWS = 40, FEATURES = 200, PLANTED = [3, 41, 77, 120, 198];
const normal = normalNumbers(7),
  truth = { data: new Float64Array(FEATURES * TASKS), rows: FEATURES, cols: TASKS };
for (const feature of PLANTED) {
  for (let task = 0; task < TASKS; task++) {
    truth.data[feature * TASKS + task] = Math.sign(normal()) * (1 + 0.1 * normal());
  }
}
const tasks = Array.from({ length: TASKS }, (_, task) => {
  const data = Float64Array.from({ length: ROWS * FEATURES }, normal);
  const y = Array.from(
    { length: ROWS },
    (_, row) =>
      PLANTED.reduce(
        (sum, feature) => sum + data[row * FEATURES + feature] * truth.data[feature * TASKS + task],
        0.1 * normal(),
      ),
  );
  return { x: { data, rows: ROWS, cols: FEATURES }, y };
});

const { coefficients, gap } = fit(tasks, { norm: "l1inf", radius: 0.6 * l1InfNorm(truth) });
const selected = [...Array(FEATURES).keys()].filter((i) =>
  coefficients.data.subarray(i * TASKS, (i + 1) * TASKS).some((value) => value !== 0)
);
console.log(
  `planted:  ${PLANTED.join(", ")}\nselected: ${selected.join(", ")}\nrelative duality gap: ${
    gap.toExponential(1)
  }`,
);
