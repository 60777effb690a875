// Bounds and prunes a real embedding table through the command line, and measures what each cost
// beside the obvious alternatives. Then it selects the dimensions that tell the pages' categories apart.
//
//   deno task demo [FOLDER]
//
// The table is SAP's, from the npm package @sap-ux/fiori-docs-embeddings (Apache License 2.0): pages
// of the Fiori documentation, embedded by the model all-MiniLM-L6-v2.
import { fileURLToPath } from "node:url";
import { getEmbeddingsPath } from "@sap-ux/fiori-docs-embeddings";
import * as arrow from "apache-arrow";
import { percent, table } from "../cli/text.ts";
import { readBatches, type Report, writeBatches } from "../mod.ts";
import * as baselines from "./baselines.ts";
import * as selection from "./category_selection.ts";
import { recallAt } from "./recall.ts";

const [folder = "demo"] = Deno.args;
const INPUT = "embeddings.parquet";
/** The selection takes the categories of at least this many pages, and keeps this many dimensions. */
const MIN_PAGES = 50;
const KEPT_DIMENSIONS = 12;

const lines = (await Deno.readTextFile(`${getEmbeddingsPath()}/records.jsonl`)).trim().split("\n");
const records: { id: string; category: string }[] = lines.map((line) => JSON.parse(line));
const ids = records.map(({ id }) => id);
const values = new Float32Array(
  (await Deno.readFile(`${getEmbeddingsPath()}/embeddings.bin`)).buffer,
);
const dimensions = values.length / ids.length;
const embeddings = ids.map((_, i) => values.subarray(i * dimensions, (i + 1) * dimensions));

/** Writes a table of these vectors, beside a column of text. */
async function writeTable(
  path: string,
  vectors: baselines.Baseline["vectors"],
  [name, texts]: [string, string[]] = ["id", ids],
): Promise<void> {
  const all = vectors.flatMap((vector) => [...vector]);
  const child = vectors[0] instanceof Float16Array
    ? arrow.makeData({
      type: new arrow.Float16(),
      data: new Uint16Array(new Float16Array(all).buffer),
    })
    : arrow.makeData({ type: new arrow.Float32(), data: new Float32Array(all) });
  const type = new arrow.FixedSizeList(
    vectors[0].length,
    new arrow.Field("item", child.type, true),
  );
  const batch = new arrow.RecordBatch({
    [name]: arrow.vectorFromArray(texts, new arrow.Utf8()).data[0],
    embedding: arrow.makeData({ type, length: vectors.length, child }),
  });
  await ReadableStream.from([batch]).pipeTo(writeBatches(path, { force: true }));
}

/** Shows a command, runs it, and returns its standard output. */
async function normball(line: string, ...unshown: string[]): Promise<string> {
  console.log(`%c$ normball ${line}`, "font-weight: bold");
  const main = fileURLToPath(import.meta.resolve("../cli/main.ts"));
  const args = ["run", "-q", "-RW", main, ...line.split(" "), ...unshown];
  const command = new Deno.Command(Deno.execPath(), { args, cwd: folder, stderr: "inherit" });
  const { code, stdout } = await command.output();
  if (code !== 0) Deno.exit(code);
  return new TextDecoder().decode(stdout);
}

async function vectorsIn(name: string): Promise<Float32Array[]> {
  const rows = new arrow.Table(await Array.fromAsync(readBatches(`${folder}/${name}`)));
  return Array.from(rows.getChild("embedding")!, (vector) => vector.toArray());
}

const recallOf = recallAt(10, embeddings);

async function figures(path: string, { vectors, error }: baselines.Baseline): Promise<string[]> {
  const { size } = await Deno.stat(path);
  return [`${(size / 1e6).toFixed(2)} MB`, percent(error), recallOf(vectors).toFixed(2)];
}

/** The line of one of our files in the table of results. */
async function ours(name: string, what: string, error: number): Promise<string[]> {
  const vectors = await vectorsIn(name);
  return [name, what, ...await figures(`${folder}/${name}`, { vectors, error })];
}

/** The line of an alternative, which is written to Parquet only to learn its size. */
async function alternative(what: string, baseline: baselines.Baseline): Promise<string[]> {
  const path = `${folder}/baseline.parquet`;
  await writeTable(path, baseline.vectors);
  const line = ["  against", what, ...await figures(path, baseline)];
  await Deno.remove(path);
  return line;
}

/** Runs a command on the table, proves its output, and measures it. */
async function attempt(command: string, output: string, flags: string): Promise<Report> {
  const report = await normball(`${command} ${INPUT} -o ${output} ${flags}`, "--force", "--json");
  await normball(`verify ${INPUT} ${output}`);
  return JSON.parse(report);
}

/** Writes some of the pages with their categories. */
async function writePages(name: string, rows: number[]): Promise<selection.Labelled> {
  const vectors = rows.map((row) => embeddings[row]);
  const categories = rows.map((row) => records[row].category);
  await writeTable(`${folder}/${name}`, vectors, ["category", categories]);
  return { vectors, categories };
}

/** Selects dimensions on two thirds of the pages, and returns the table of accuracies on the rest. */
async function selectDimensions(): Promise<string[][]> {
  const rows = selection.splitRows(records.map(({ category }) => category), MIN_PAGES);
  const train = await writePages("train.parquet", rows.train);
  const test = await writePages("test.parquet", rows.test);
  const { kept, classes } = JSON.parse(
    await normball(
      `fit train.parquet --target category --norm l1inf --keep ${KEPT_DIMENSIONS} --refit --standardize -o model.csv`,
      "--force",
      "--json",
    ),
  );
  const { scores } = JSON.parse(
    await normball("predict model.csv test.parquet -o predicted.parquet", "--force", "--json"),
  );
  const against = (
    what: string,
    accuracy: number,
  ): string[] => ["  against", what, percent(accuracy)];
  const largest = selection.largestDimensions(train, kept.length);
  const all = [...embeddings[0].keys()];
  return [
    ["model", `${classes[0].length} categories, ${rows.test.length} held-out pages`, "accuracy"],
    ["model.csv", `the ${kept.length} dimensions that fit chose`, percent(scores[0].accuracy)],
    against(`the ${kept.length} largest dimensions`, selection.accuracyWith(largest, train, test)),
    against(`all ${dimensions} dimensions`, selection.accuracyWith(all, train, test)),
    against("always the largest category", selection.majorityAccuracy(train, test)),
  ];
}

await Deno.mkdir(folder, { recursive: true });
await writeTable(`${folder}/${INPUT}`, embeddings);
console.log(`${folder}/${INPUT}: pages of SAP's Fiori documentation, embedded by MiniLM.\n`);

const bounded = await attempt("l1inf", "bounded.parquet", "--ratio 0.5");
const half = await attempt(
  "prune",
  "half.parquet",
  "--keep 50% --groups columns --drop --kept kept.csv",
);
const sparse = await attempt("prune", "sparse.parquet", "--keep 50% --groups values");

const results = [
  ["file", "", "size", "error", "recall@10"],
  await ours(INPUT, `${half.rows} x ${half.cols}, as trained`, 0),
  await ours("bounded.parquet", "half the ℓ1,∞ norm", bounded.error),
  await alternative("all values halved", baselines.scaled(embeddings, 0.5)),
  await ours("sparse.parquet", "the smaller half zeroed", sparse.error),
  await alternative("a random half zeroed", baselines.randomHalfZeroed(embeddings)),
  await ours("half.parquet", `the ${half.outputCols} largest dimensions`, half.error),
  await alternative("as many at random", baselines.randomDimensions(embeddings, half.outputCols)),
  await alternative("as many of an SVD", baselines.truncatedSvd(embeddings, half.outputCols)),
  await alternative("all, as float16", baselines.asFloat16(embeddings)),
];
const accuracies = await selectDimensions();
console.log(`\n${table(results, [2, 3, 4])}\n\n${table(accuracies, [2])}`);
