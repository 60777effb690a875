// Times regression on sparse designs, and shows how time and memory grow with the stored values.
// Each case runs in a process of its own, so that its peak memory is its alone. Arguments run one
// case: the family, "lasso" or "slope", the stored values, and the folds, or 0 for a single fit.
import process from "node:process";
import { normalNumbers } from "../examples/random.ts";
import { bhWeights, fit, fitPath, type Observations, type SparseMatrix } from "../mod.ts";

const FEATURES = 300_000;
const VALUES_PER_ROW = 200 / 3;
const CASES = [
  "binomial lasso 2e6 0",
  "binomial lasso 2e7 0",
  "binomial slope 2e6 0",
  "binomial slope 2e7 0",
  "gaussian lasso 2e6 0",
  "gaussian lasso 2e7 0",
  "binomial lasso 2e6 5",
  "binomial slope 2e6 5",
];

/** Documents of words whose frequencies fall as Zipf's law has it. A hundred common words matter. */
function problemOf(stored: number, isLogistic: boolean): Observations<SparseMatrix> {
  const normal = normalNumbers(17);
  let seed = 1;
  const uniform = (): number =>
    (seed = Math.imul(seed, 1_664_525) + 1_013_904_223 | 0) / 2 ** 32 + 0.5;
  const rows = Math.round(stored / VALUES_PER_ROW);
  const offsets = new Int32Array(rows + 1).map((_, row) => Math.round(row * stored / rows));
  const values = new Float32Array(stored), indices = new Int32Array(stored);
  const y = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const words = new Set<number>();
    while (words.size < offsets[row + 1] - offsets[row]) {
      words.add(Math.floor(20 * Math.exp(Math.log(FEATURES / 20) * uniform())) - 20);
    }
    let score = normal();
    Int32Array.from(words).sort().forEach((word, i) => {
      const at = offsets[row] + i;
      indices[at] = word;
      values[at] = 0.5 + uniform();
      if (word < 500 && word % 5 === 0) score += (-1) ** word * values[at];
    });
    y[row] = isLogistic ? Number(score > 0) : score;
  }
  return { x: { values, indices, offsets, rows, cols: FEATURES }, y };
}

function runCase([name, norm, stored, folds]: string[]): void {
  const family = name as "gaussian" | "binomial";
  const data = problemOf(Number(stored), family === "binomial");
  const weights = norm === "lasso" ? new Float64Array(FEATURES).fill(1) : bhWeights(FEATURES, 0.1);
  const { rows } = data.x, cv = Number(folds);
  const started = process.cpuUsage().user;
  const path = cv ? fitPath(data, { family, weights, cv }) : undefined;
  const found = path?.fits[path.cv!.chosen] ??
    fit(data, { family, weights, penalty: 1e-3 * rows / weights[0] });
  const seconds = (process.cpuUsage().user - started) / 1e6;
  if (!found.converged || path?.cv?.converged === false) {
    throw new Error("A fit has not converged.");
  }
  const cells = [
    `${family} ${norm}`,
    `${rows} x ${FEATURES}`,
    Number(stored),
    path ? `${path.fits.length} penalties, ${cv} folds` : "one fit",
    found.coefficients.data.filter(Boolean).length,
    `${seconds.toPrecision(3)} s`,
    `${Math.round(process.resourceUsage().maxRSS / 1024)} MiB`,
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

if (Deno.args.length > 0) runCase(Deno.args);
else {
  console.log("| model | rows x features | values | work | kept | user CPU | peak memory |");
  for (const each of CASES) {
    const args = ["run", "--lock=deno.lock", "-A", import.meta.filename!, ...each.split(" ")];
    const { code } = await new Deno.Command(Deno.execPath(), { args }).spawn().status;
    if (code !== 0) Deno.exit(code);
  }
}
