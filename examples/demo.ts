// Bounds and prunes a real embedding table through the command line, and measures what each cost.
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
import { recallAt } from "./recall.ts";

const [folder = "demo"] = Deno.args;
const INPUT = "embeddings.parquet";

async function embeddings(): Promise<arrow.RecordBatch> {
  const data = new Float32Array(
    (await Deno.readFile(`${getEmbeddingsPath()}/embeddings.bin`)).buffer,
  );
  const records = await Deno.readTextFile(`${getEmbeddingsPath()}/records.jsonl`);
  const ids: string[] = records.trim().split("\n").map((line) => JSON.parse(line).id);
  const item = new arrow.Field("item", new arrow.Float32(), true);
  const type = new arrow.FixedSizeList(data.length / ids.length, item);
  const child = arrow.makeData({ type: item.type, data });
  return new arrow.RecordBatch({
    id: arrow.vectorFromArray(ids, new arrow.Utf8()).data[0],
    embedding: arrow.makeData({ type, length: ids.length, child }),
  });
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

/** A file's line in the table of results. */
async function measure(name: string, what: string, error: number): Promise<string[]> {
  const { size } = await Deno.stat(`${folder}/${name}`);
  const recall = recallAt(10, await vectorsIn(INPUT), await vectorsIn(name));
  return [name, what, `${(size / 1e6).toFixed(2)} MB`, percent(error), recall.toFixed(2)];
}

/** Runs a command on the table, proves its output, and measures it. */
async function attempt(command: string, output: string, flags: string): Promise<Report> {
  const report = await normball(`${command} ${INPUT} -o ${output} ${flags}`, "--force", "--json");
  await normball(`verify ${INPUT} ${output}`);
  return JSON.parse(report);
}

await Deno.mkdir(folder, { recursive: true });
const batch = await embeddings();
await ReadableStream.from([batch]).pipeTo(writeBatches(`${folder}/${INPUT}`, { force: true }));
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
  await measure(INPUT, `${half.rows} x ${half.cols}, as trained`, 0),
  await measure("bounded.parquet", "half the ℓ1,∞ norm", bounded.error),
  await measure("half.parquet", `${half.outputCols} of the dimensions`, half.error),
  await measure("sparse.parquet", `${percent(sparse.zeros)} zeros`, sparse.error),
];
console.log(`\n${table(results, [2, 3, 4])}`);
