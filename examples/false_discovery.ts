// Measures by simulation how many of the features that `fdr` selects are false, and how many of the
// true ones it finds. An argument gives the number of draws for each row of the table.
//
//   deno run examples/false_discovery.ts
import { fit } from "../mod.ts";
import { normalNumbers } from "./random.ts";

const RATE = 0.1;
const DRAWS = Number(Deno.args[0] ?? 100);

interface Scenario {
  rows: number;
  cols: number;
  signals: number;
  /** A signal's size, in standard errors. At √(2 log cols), it is as large as the largest noise. */
  strength: number;
  /** The correlation of neighbouring features. */
  correlation: number;
}

const SCENARIOS: Scenario[] = [
  { rows: 1000, cols: 500, signals: 20, strength: 10, correlation: 0 },
  { rows: 1000, cols: 500, signals: 20, strength: 4, correlation: 0 },
  { rows: 500, cols: 2000, signals: 10, strength: 10, correlation: 0 },
  { rows: 500, cols: 2000, signals: 10, strength: 5, correlation: 0 },
  { rows: 1000, cols: 500, signals: 20, strength: 10, correlation: 0.8 },
];

/** Standard normal features and noise, with the signals spread evenly and alternating in sign. */
function draw({ rows, cols, signals, strength, correlation }: Scenario, normal: () => number) {
  const data = new Float64Array(rows * cols);
  const fresh = Math.sqrt(1 - correlation ** 2);
  for (let at = 0; at < data.length; at++) {
    data[at] = at % cols ? correlation * data[at - 1] + fresh * normal() : normal();
  }
  const planted = Array.from({ length: signals }, (_, i) => Math.floor(i * cols / signals));
  const size = strength / Math.sqrt(rows);
  const y = Array.from(
    { length: rows },
    (_, row) =>
      planted.reduce((sum, j, i) => sum + (-1) ** i * size * data[row * cols + j], normal()),
  );
  return { x: { data, rows, cols }, y, planted };
}

console.log(
  "| rows x features | signals | strength | correlation | rate | power | noise | warned |",
);
for (const scenario of SCENARIOS) {
  const { rows, cols, signals, strength, correlation } = scenario;
  const normal = normalNumbers(7);
  const rates: number[] = [];
  let power = 0, noise = 0, warned = 0;
  for (let i = 0; i < DRAWS; i++) {
    const { x, y, planted } = draw(scenario, normal);
    const { coefficients, fdr } = fit({ x, y }, { fdr: RATE });
    const selected = coefficients.data.filter(Boolean).length;
    const found = planted.filter((feature) => coefficients.data[feature] !== 0).length;
    rates.push((selected - found) / Math.max(1, selected));
    power += found / signals / DRAWS;
    noise += fdr!.noise[0] / DRAWS;
    if (fdr!.correlated) warned++;
  }
  const rate = rates.reduce((sum, own) => sum + own, 0) / DRAWS;
  const error = Math.sqrt(rates.reduce((sum, own) => sum + (own - rate) ** 2, 0)) / DRAWS;
  const figures = [`${rate.toFixed(3)} ± ${error.toFixed(3)}`, power.toFixed(2), noise.toFixed(2)];
  const cells = [
    `${rows} x ${cols}`,
    signals,
    strength,
    correlation,
    ...figures,
    `${warned}/${DRAWS}`,
  ];
  console.log(`| ${cells.join(" | ")} |`);
}
