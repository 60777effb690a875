// Whole processes on files, beside Polars and DuckDB only rewriting them, and a plain copy.
import { projectL1Inf } from "../lib/core/mod.ts";
import { commandLine, finish, polars, start } from "../tests/support/files.ts";
import { sample } from "../tests/support/random.ts";
import { writeNpy } from "../tests/support/tables.ts";
import { LARGE, printRow } from "./data.ts";
import {
  flush,
  GAUSSIAN,
  inTurns,
  type Measured,
  timeCopy,
  timeHere,
  timeNormball,
  timeSql,
  wideRows,
} from "./processes.ts";

const RUNS = 3;
const L1INF = "l1inf --ratio 0.1";
const OWL = "owl --ratio 0.1 --weights oscar:1,0.01";
const GROUP_OWL = `${OWL} --groups rows`;
const EMBEDDINGS = LARGE ? 600_000 : 100_000;
const TIMED = [
  "l1inf",
  "group OWL",
  "verify",
  "owl",
  "1 thread",
  "2 at once",
  "copy",
  "Polars",
  "DuckDB",
];
const folder = await Deno.makeTempDir();
const pl = await polars();

type Work = () => Promise<Measured>;

const at = (name: string): string => `${folder}/${name}`;
const outputFor = (input: string): string => input.replace(/^\w+/, "out");
const ours = (command: string, input: string): Work => () =>
  timeNormball(folder, `${command} ${input} -o ${outputFor(input)} -q`);

function megabytesOf(name: string): string {
  flush(at(name));
  return `${(Deno.statSync(at(name)).size / 1e6).toFixed(0)} MB`;
}

/** Two runs of one thread side by side: what the cores can do with no work to share. */
function twoAtOnce(input: string): Work {
  const second = `second_${input}`;
  return async () => {
    const measured = await timeHere(() =>
      Promise.all([outputFor(input), second].map((output) => {
        return timeNormball(folder, `${OWL} ${input} -o ${output} --threads 1 -q`);
      }))
    );
    await Deno.remove(at(second));
    return measured;
  };
}

/** `peers` are Polars and DuckDB, where they can read the file. */
async function compare(title: string, input: string, peers: Work[]): Promise<void> {
  const output = at(outputFor(input));
  const size = megabytesOf(input);
  await timeNormball(folder, `${L1INF} ${input} -o done_${input} -q`);
  const measured = await inTurns(RUNS, output, [
    ours(L1INF, input),
    ours(GROUP_OWL, input),
    () => timeNormball(folder, `verify ${input} done_${input} --ratio 0.1 -q`),
    ours(OWL, input),
    ours(`${OWL} --threads 1`, input),
    twoAtOnce(input),
    () => timeCopy(at(input), output),
    ...peers,
  ]);
  await Deno.remove(at(`done_${input}`));
  const times = TIMED.map((_, i) => measured[i]?.seconds ?? "");
  printRow([`${title}, ${size}`, ...times, measured[0].peak]);
}

function parquetPeers(input: string, compression: "snappy" | "zstd"): Work[] {
  const output = at("out.parquet");
  return [
    () => timeHere(() => pl.readParquet(at(input)).writeParquet(output, { compression })),
    () =>
      timeHere(() =>
        timeSql(`copy (from '${at(input)}') to '${output}' (compression ${compression})`)
      ),
  ];
}

async function tables(): Promise<void> {
  await timeSql(`copy (${wideRows(500_000)}) to '${at("in.parquet")}'`);
  await compare("500,000 x 64 doubles, Snappy", "in.parquet", parquetPeers("in.parquet", "snappy"));
  await timeSql(`copy (${wideRows(500_000, 32)}) to '${at("in.csv")}'`);
  await compare("500,000 x 32 doubles, CSV", "in.csv", [
    () => timeHere(() => pl.readCSV(at("in.csv")).writeCSV(at("out.csv"))),
    () => timeHere(() => timeSql(`copy (from '${at("in.csv")}') to '${at("out.csv")}'`)),
  ]);
}

/** A fifth of the embeddings, which as text take five times the bytes. */
async function jsonLines(): Promise<void> {
  const rows = EMBEDDINGS / 5, input = at("in.jsonl"), output = at("out.jsonl");
  const table = `select 'd' || row_number() over () as id, "values"::double[] as embedding`;
  await timeSql(`copy (${table} from '${at("lists.parquet")}' limit ${rows}) to '${input}'`);
  await compare(`${rows.toLocaleString("en")} x 384 floats, JSON Lines`, "in.jsonl", [
    () => timeHere(() => pl.scanJson(input).collectSync().writeJSON(output, { format: "lines" })),
    () => timeHere(() => timeSql(`copy (from '${input}') to '${output}'`)),
  ]);
}

/** Returns the seconds that the kernel takes on the same values, in memory. */
async function embeddings(): Promise<number> {
  const title = `${EMBEDDINGS.toLocaleString("en")} x 384 floats`;
  const data = new Float32Array(sample("gaussian", EMBEDDINGS * 384));
  const matrix = { data, rows: EMBEDDINGS, cols: 384 };
  writeNpy(at("in.npy"), matrix);
  const out = data.slice();
  const radius = 0.1 * projectL1Inf(matrix, 1, { out }).inputNorm;
  const kernel = await timeHere(() => projectL1Inf(matrix, radius, { out }));
  await compare(`${title}, npy`, "in.npy", []);
  await timeNormball(folder, "prune in.npy -o lists.parquet --keep 100% -q");
  for (const compression of ["snappy", "zstd"] as const) {
    pl.readParquet(at("lists.parquet")).writeParquet(at("in.parquet"), { compression });
    await compare(
      `${title}, ${compression}`,
      "in.parquet",
      parquetPeers("in.parquet", compression),
    );
  }
  await timeSql(`copy (from '${at("lists.parquet")}') to '${at("in.parquet")}'`);
  await compare(`${title}, snappy by DuckDB`, "in.parquet", parquetPeers("in.parquet", "snappy"));
  await jsonLines();
  return kernel.seconds;
}

async function memory(): Promise<void> {
  printRow(["file", "flags", "l1inf, s", "peak MiB", "owl, s", "peak MiB"], true);
  for (
    const [rows, grouping, budgets] of [
      [210_000, "", [" --memory 64MB"]],
      [2_100_000, "", [" --memory 64MB", ""]],
      [2_100_000, "(row_group_size 3000000)", [""]],
    ] as const
  ) {
    await timeSql(`copy (${wideRows(rows)}) to '${at("in.parquet")}' ${grouping}`);
    const title = `${megabytesOf("in.parquet")}${grouping && ", one row group"}`;
    for (const flags of budgets) {
      const works = [L1INF, OWL].map((command) => ours(command + flags, "in.parquet"));
      const measured = await inTurns(1, at("out.parquet"), works);
      printRow([title, flags, ...measured.flatMap(({ seconds, peak }) => [seconds, peak])]);
    }
  }
}

async function others(): Promise<void> {
  printRow(["command", "seconds", "peak MiB"], true);
  const table = `select *, w_0 - 2 * w_1 + ${GAUSSIAN} as y from (${wideRows(1_000_000, 100)})`;
  await timeSql(`copy (${table}) to '${at("in.parquet")}'`);
  const [fit, help] = await inTurns(RUNS, at("out.parquet"), [
    ours("fit --target y --weights bh:0.1 --penalty 2000", "in.parquet"),
    () => timeHere(() => finish(start(commandLine(["--help"]), folder))),
  ]);
  printRow(["fit, 1,000,000 rows x 100 features", fit.seconds, fit.peak]);
  printRow(["--help", help.seconds, ""]);
}

try {
  printRow(["file", ...TIMED, "peak MiB"], true);
  await tables();
  printRow(["the kernel alone, on those floats", await embeddings()]);
  if (LARGE) await memory();
  await others();
} finally {
  await Deno.remove(folder, { recursive: true });
}
