// Group OWL against its targets, in under a minute. Each case takes turns with its yardstick, so that
// a machine's drift hits both.
import { groupLengths } from "../lib/core/group_owl/lengths.ts";
import { type Matrix, owlNorm, projectGroupOwl, projectOwl } from "../lib/core/mod.ts";
import { sample } from "../tests/support/random.ts";
import { writeNpy } from "../tests/support/tables.ts";
import { best, median, OWL_WEIGHTS, printRow } from "./data.ts";
import { inTurns, timeNormball } from "./processes.ts";

const TURNS = 3;
/** Drawing 100 million Gaussian numbers takes long, so this many, a prime, are repeated. */
const DRAWN = 4_000_037;
const GROUPS = ["rows", "columns"] as const;

function gaussianMatrix(rows: number, cols: number): Matrix<Float64Array> {
  const data = new Float64Array(rows * cols);
  data.set(sample("gaussian", DRAWN));
  for (let done = DRAWN; done < data.length; done *= 2) data.copyWithin(done, 0, done);
  return { data, rows, cols };
}

/** The time of a projection, less that of OWL on its lengths, in copies of the matrix. */
function copiesFor(matrix: Matrix, groups: "rows" | "columns", out: Float64Array): number {
  const lengths = groupLengths(matrix, groups === "columns"), shrunk = lengths.slice();
  const weights = OWL_WEIGHTS.bh(lengths.length), radius = 0.5 * owlNorm(lengths, weights);
  return median(Array.from({ length: TURNS }, () => {
    const [copy] = best(1, () => out.set(matrix.data));
    const [owl] = best(1, () => projectOwl(lengths, weights, radius, { out: shrunk }));
    const [whole] = best(1, () => projectGroupOwl(matrix, weights, radius, { groups, out }));
    return (whole - owl) / copy;
  }));
}

function kernels(): void {
  printRow(["copies, beyond the OWL of the lengths", "by rows", "by columns", "target"], true);
  for (const [rows, cols, target] of [[10_000, 10_000, 3], [1_000_000, 32, 5]]) {
    const matrix = gaussianMatrix(rows, cols), out = matrix.data.slice();
    const title = `${rows.toLocaleString("en")} x ${cols.toLocaleString("en")}`;
    printRow([title, ...GROUPS.map((groups) => copiesFor(matrix, groups, out)), target]);
  }
}

async function files(folder: string): Promise<void> {
  writeNpy(`${folder}/in.npy`, gaussianMatrix(500_000, 64));
  const commands = ["l1inf", "owl --weights l1", "owl --weights bh:0.1"];
  printRow(["500,000 x 64 doubles, npy, one thread, seconds", ...commands], true);
  for (const groups of GROUPS) {
    const flags = `in.npy -o out.npy --groups ${groups} --ratio 0.1 --threads 1 -q`;
    const works = commands.map((command) => () => timeNormball(folder, `${command} ${flags}`));
    const measured = await inTurns(TURNS, `${folder}/out.npy`, works);
    printRow([`by ${groups}`, ...measured.map(({ seconds }) => seconds)]);
  }
}

kernels();
const folder = await Deno.makeTempDir();
try {
  await files(folder);
} finally {
  await Deno.remove(folder, { recursive: true });
}
