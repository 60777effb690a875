// Times `normball fit` with five folds on one thread and on two, as whole processes that take turns.
import { median, printRow } from "./data.ts";
import { GAUSSIAN, timeNormball, timeSql } from "./processes.ts";

const TURNS = 3;
const PROBLEMS = [
  { family: "gaussian", rows: 200, cols: 20_000 },
  { family: "gaussian", rows: 1000, cols: 2000 },
  { family: "binomial", rows: 1000, cols: 2000 },
  { family: "binomial", rows: 20_000, cols: 200 },
];

/** Independent features, of which twenty have the coefficient ±1, and standard normal noise. */
function problemSql({ family, rows, cols }: typeof PROBLEMS[number]): string {
  const design =
    `select i, list(${GAUSSIAN}) as x from range(${rows}) a(i), range(${cols}) group by i`;
  const signal = Array.from({ length: 20 }, (_, j) => `${(-1) ** j} * x[${j + 1}]`).join(" + ");
  const y = `${signal} + ${GAUSSIAN}${family === "binomial" ? " > 0" : ""}`;
  return `select x, ${y} as y from (${design}) order by i`;
}

const folder = await Deno.makeTempDir({ prefix: "normball-bench-" });
try {
  await timeSql("set threads = 1; select setseed(0.5)");
  printRow(["family", "rows x features", "one thread", "two threads", "speed-up"], true);
  for (const problem of PROBLEMS) {
    await timeSql(`copy (${problemSql(problem)}) to '${folder}/in.parquet'`);
    const seconds: number[][] = [[], []];
    for (let turn = 0; turn < TURNS; turn++) {
      for (const threads of [1, 2]) {
        const args = `fit in.parquet --target y -o ${threads}.csv --threads ${threads} --force -q`;
        seconds[threads - 1].push((await timeNormball(folder, args)).seconds);
      }
    }
    const [first, second] = [1, 2].map((n) => Deno.readTextFileSync(`${folder}/${n}.csv`));
    if (first !== second) throw new Error("The number of threads has changed the model.");
    const [one, two] = seconds.map(median);
    const times = [one, two].map((each) => `${each.toFixed(1)} s`);
    printRow([
      problem.family,
      `${problem.rows} x ${problem.cols}`,
      ...times,
      (one / two).toFixed(2),
    ]);
  }
} finally {
  await Deno.remove(folder, { recursive: true });
}
