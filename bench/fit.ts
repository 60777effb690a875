// Times SLOPE regression, by least squares and logistic: single fits, a path, and cross-validation.
// With a folder as its argument, it writes each problem there instead, so that another solver can be
// timed on the same numbers.
import { normalNumbers } from "../examples/random.ts";
import { bhWeights, fit, fitPath, type Observations, owlDualNorm } from "../mod.ts";

const SHAPES = [[200, 20_000], [1000, 2000], [20_000, 200]];
const FAMILIES = ["gaussian", "binomial"] as const;

/**
 * Neighbours have correlation 0.6, and twenty coefficients are ±1. The target has standard normal
 * noise, or is 1 with the probability that the sigmoid gives.
 */
function problemOf(
  rows: number,
  cols: number,
  isLogistic: boolean,
): Observations & { y: Float64Array } {
  const normal = normalNumbers(17);
  const data = new Float64Array(rows * cols);
  for (let at = 0; at < data.length; at++) {
    data[at] = at % cols ? 0.6 * data[at - 1] + 0.8 * normal() : normal();
  }
  // The angle of two normal numbers is uniform, and the logit of a uniform number is logistic noise.
  const uniform = (): number => Math.atan2(normal(), normal()) / (2 * Math.PI) + 0.5;
  const y = Float64Array.from(
    { length: rows },
    isLogistic ? () => Math.log(1 / uniform() - 1) : normal,
  );
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < 20; i++) y[row] += (-1) ** i * data[row * cols + 7 * i];
  }
  return { x: { data, rows, cols }, y: isLogistic ? y.map((value) => Number(value > 0)) : y };
}

/** The best of up to three runs, in seconds. */
function timed(work: () => boolean): string {
  let best = Infinity;
  for (let run = 0; run < 3 && (run === 0 || best < 1.5); run++) {
    const started = performance.now();
    if (!work()) throw new Error("A fit has not converged.");
    best = Math.min(best, (performance.now() - started) / 1000);
  }
  return `${best.toPrecision(2)} s`;
}

const [folder] = Deno.args;
if (!folder) {
  console.log("| family | rows x features | 10% | 2% | path | 5-fold CV | objective at 2% |");
}
for (const family of FAMILIES) {
  for (const [rows, cols] of SHAPES) {
    const data = problemOf(rows, cols, family === "binomial");
    const weights = bhWeights(cols, 0.1);
    const residuals = family === "binomial" ? data.y.map((value) => value - 0.5) : data.y;
    const cross = new Float64Array(cols);
    data.x.data.forEach((value, at) =>
      cross[at % cols] += value * residuals[Math.floor(at / cols)]
    );
    const largest = owlDualNorm(cross, weights);
    const penalties = Float64Array.from({ length: 50 }, (_, i) => largest * 0.02 ** (i / 49));
    if (folder) {
      const parts = [data.x.data, data.y, weights, penalties].map(({ buffer }) =>
        buffer as ArrayBuffer
      );
      await Deno.writeFile(
        `${folder}/${family}-${rows}x${cols}.f64`,
        await new Blob(parts).bytes(),
      );
      continue;
    }
    const model = { family, weights, intercept: false, tolerance: 1e-6 };
    const cells = [
      family,
      `${rows} x ${cols}`,
      timed(() => fit(data, { ...model, penalty: 0.1 * largest }).converged),
      timed(() => fit(data, { ...model, penalty: 0.02 * largest }).converged),
      timed(() => fitPath(data, { ...model, penalties }).fits.every((each) => each.converged)),
      timed(() => fitPath(data, { ...model, penalties, cv: 5 }).cv!.converged),
      fit(data, { ...model, penalty: 0.02 * largest }).objective.toPrecision(9),
    ];
    console.log(`| ${cells.join(" | ")} |`);
  }
}
