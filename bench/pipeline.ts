// Whole processes on Parquet files, beside DuckDB's plain COPY. Each figure is a median.
import { commandLine, finish, start } from "../tests/support/files.ts";
import { LARGE, median, printRow } from "./data.ts";
import { GAUSSIAN, type Measured, timeNormball, timeSql, wideRows } from "./processes.ts";

const folder = await Deno.makeTempDir(), RUNS = LARGE ? 7 : 3;
const COMMANDS = { l1inf: "l1inf --ratio 0.1", owl: "owl --ratio 0.1 --weights oscar:1,0.01" };
const remove = (name: string): Promise<void> => Deno.remove(`${folder}/${name}`).catch(() => {});

async function make(name: string, query: string, options = ""): Promise<number> {
  await timeSql(`copy (${query}) to '${folder}/${name}' ${options}`);
  using file = await Deno.open(`${folder}/${name}`);
  await file.sync();
  return (await file.stat()).size / 1e6;
}

/** The median time and peak of each piece of work. They take turns, so that drift hits all alike. */
async function inTurns(runs: number, works: (() => Promise<Measured>)[]): Promise<Measured[]> {
  const all: Measured[][] = works.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [i, work] of works.entries()) {
      await remove("out.parquet");
      all[i].push(await work());
    }
  }
  return all.map((each) => ({
    seconds: median(each.map(({ seconds }) => seconds)),
    peak: median(each.map(({ peak }) => peak)),
  }));
}

const normball = (args: string) => () => timeNormball(folder, `${args} -o out.parquet -q`);

async function speed(): Promise<void> {
  printRow(
    ["file", "command", "seconds", "MB/s", "x COPY", "COPY, s", "1 thread, s", "peak MiB"],
    true,
  );
  const files = {
    "500,000 x 64 double columns": wideRows(500_000),
    "100,000 lists of 384 floats":
      `select i as id, list_transform(range(384), j -> (${GAUSSIAN})::float) as v from range(100000) t(i)`,
  };
  for (const [title, query] of Object.entries(files)) {
    const size = await make("in.parquet", query);
    const copy = async (): Promise<Measured> => ({
      seconds: await timeSql(`copy (from '${folder}/in.parquet') to '${folder}/out.parquet'`),
      peak: NaN,
    });
    for (const [name, command] of Object.entries(COMMANDS)) {
      const [ours, single, duck] = await inTurns(RUNS, [
        normball(`${command} in.parquet`),
        normball(`${command} in.parquet --threads 1`),
        copy,
      ]);
      printRow([
        `${title}, ${size.toFixed(0)} MB`,
        name,
        ...[ours.seconds.toFixed(2), size / ours.seconds],
        (ours.seconds / duck.seconds).toFixed(2),
        duck.seconds.toFixed(2),
        single.seconds.toFixed(2),
        ours.peak,
      ]);
    }
  }
}

async function memory(): Promise<void> {
  printRow([
    "file",
    "flags",
    ...Object.keys(COMMANDS).flatMap((name) => [`${name}, s`, "peak MiB"]),
  ], true);
  const cases = [[210_000, "", "--memory 64MB"], [2_100_000, "", "--memory 64MB"], [
    2_100_000,
    "",
    "",
  ], [2_100_000, "(row_group_size 3000000)", ""]] as const;
  for (const [rows, grouping, flags] of cases) {
    const size = await make("in.parquet", wideRows(rows), grouping);
    const measured = await inTurns(
      3,
      Object.values(COMMANDS).map((command) => normball(`${command} in.parquet ${flags}`.trim())),
    );
    printRow([
      `${size.toFixed(0)} MB${grouping && ", one row group"}`,
      flags,
      ...measured.flatMap(({ seconds, peak }) => [seconds, peak]),
    ]);
  }
}

async function others(): Promise<void> {
  printRow(["command", "seconds", "peak MiB"], true);
  await make(
    "in.parquet",
    `select *, w_0 - 2 * w_1 + ${GAUSSIAN} as y from (${wideRows(1_000_000, 100)})`,
  );
  const [fit] = await inTurns(RUNS, [
    normball("fit in.parquet --target y --weights bh:0.1 --penalty 2000"),
  ]);
  printRow(["fit, 1,000,000 rows x 100 features", fit.seconds, fit.peak]);
  const [help] = await inTurns(11, [async () => {
    const began = performance.now();
    await finish(start(commandLine(["--help"]), folder));
    return { seconds: (performance.now() - began) / 1000, peak: NaN };
  }]);
  printRow(["--help", help.seconds, ""]);
}

try {
  await speed();
  if (LARGE) await memory();
  await others();
} finally {
  await Deno.remove(folder, { recursive: true });
}
