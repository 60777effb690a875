import type { Accuracy } from "../../core/evidence.ts";
import { transpose } from "../../core/transpose.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { demandMemory, roomIn } from "../../engine/read/gather.ts";
import type { Axis, Problem } from "../../methods/problem.ts";
import { ColumnJudge, type ColumnStandard } from "../../methods/l1inf/certify.ts";
import { comparisons, type Subject } from "../../containers/compare/comparison.ts";
import { Judge, type Standard } from "../../methods/owl/certify.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";

/** Both matrices whole, seen so that their rows are the OWL vectors. */
async function gatherBoth(
  parts: AsyncIterable<{ values: Floats[][] }>,
  plan: Plan,
  axis: Axis,
): Promise<Matrix[]> {
  const { rows, cols } = plan;
  demandMemory(
    plan,
    8 * rows * cols * (axis === "all" ? 10 : 5),
    "Checking vectors that are not rows",
    roomIn(plan),
  );
  const sides = [new Float64Array(rows * cols), new Float64Array(rows * cols)];
  let filled = 0;
  for await (const { values } of parts) {
    for (const [before, after] of values) {
      sides[0].set(before, filled);
      sides[1].set(after, filled);
      filled += before.length;
    }
  }
  return sides.map((side) => {
    const data = side.subarray(0, filled);
    if (axis === "all") return { data, rows: 1, cols: filled };
    return transpose({ data, rows: cols && filled / cols, cols });
  });
}

async function readColumns(
  input: Run,
  subject: Subject,
  standard: ColumnStandard,
): Promise<ColumnJudge> {
  const judge = new ColumnJudge(standard);
  for await (const { columns } of comparisons(input, subject, standard)) judge.hear(columns!);
  return judge;
}

/** Holds an output to the certificate of a problem. Throws a Mismatch if it fails. */
export async function certify(
  input: Run,
  subject: Subject,
  problem: Problem,
  accuracy: Accuracy,
): Promise<void> {
  const { axis, size } = problem;
  const standardFor = (length: number): Standard => {
    return {
      weights: problem.norm === "owl" ? problem.weightsFor(length) : undefined,
      size,
      accuracy,
    };
  };
  let judge: Judge;
  if (axis === "rows") {
    const standard = standardFor(input.plan.cols);
    judge = new Judge(standard);
    for await (const { testimony } of comparisons(input, subject, standard)) {
      judge.hear(testimony!);
    }
  } else if (problem.norm === "l1inf") {
    const standard = { size, accuracy, cols: input.plan.cols };
    const { extremes } = (await readColumns(input, subject, standard)).testimony();
    judge = new Judge(standard);
    judge.hear((await readColumns(input, subject, { ...standard, extremes })).summing());
  } else {
    const [before, after] = await gatherBoth(comparisons(input, subject), input.plan, axis);
    judge = new Judge(standardFor(before.cols));
    judge.add(before, after.data, (vector) => vector);
  }
  const fault = judge.finish();
  if (!fault) return;
  if (fault.at === undefined || axis === "all") throw new Mismatch(`The output ${fault.problem}.`);
  if (axis === "rows") throw Mismatch.inRow(`${fault.problem}.`, fault.at);
  throw new Mismatch(`Column ${fault.at + 1} of the matrix ${fault.problem}.`);
}
